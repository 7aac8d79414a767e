"""The layer of jet boundaries."""
