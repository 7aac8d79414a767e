"""Draws features as pixels. Nothing here analyses the weather."""
