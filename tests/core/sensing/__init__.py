"""From readings to what is believed."""
