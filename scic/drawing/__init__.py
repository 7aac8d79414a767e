"""Features to pixels. Nothing here decides weather."""
