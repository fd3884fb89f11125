"""One pass from the inputs to the devices, and its report; may import `inputs` and all below it."""
