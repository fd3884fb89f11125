"""The actions that automations call; may import the coordinator and what lies below it."""
