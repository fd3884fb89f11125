"""What an entry keeps on disk; may import `common` and `core`."""
