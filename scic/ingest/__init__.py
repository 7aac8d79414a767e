"""Readers: bytes and navigation, and nothing of weather."""
