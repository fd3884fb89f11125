"""A real Home Assistant with a simulated house. Nothing here is installed by HACS."""
