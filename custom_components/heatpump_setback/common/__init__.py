"""The entry's settings, repair issues, calls and unit conversions; may import `core`."""
