"""Ways to read stored results: briefings and the viewer."""
