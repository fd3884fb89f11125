"""The saving to expect."""
