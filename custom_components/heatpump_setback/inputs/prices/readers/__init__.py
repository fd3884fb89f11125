"""One small reader for each kind of price source."""
