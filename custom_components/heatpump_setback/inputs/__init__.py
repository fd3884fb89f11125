"""Thermometers, meter, forecast, prices and history; may import `wishes` and what lies below it."""
