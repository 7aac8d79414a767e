"""The wind layer."""
