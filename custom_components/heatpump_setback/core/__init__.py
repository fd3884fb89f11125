"""The controller: numpy and the standard library only, Celsius, aware datetimes, no I/O."""
