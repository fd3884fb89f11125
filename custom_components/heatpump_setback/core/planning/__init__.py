"""Decides how deep and how long to set back; may import `house`, `acting` and what lies below."""
