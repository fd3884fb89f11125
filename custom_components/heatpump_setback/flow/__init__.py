"""The forms of set-up and options; may import `inputs` and what lies below it."""
