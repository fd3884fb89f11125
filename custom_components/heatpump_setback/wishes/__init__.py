"""What the household wants of the room, and when; may import `devices` and what lies below it."""
