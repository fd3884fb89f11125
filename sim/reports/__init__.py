"""Tables and HTML pages of results; may import the runner, metrics and what lies below them."""
