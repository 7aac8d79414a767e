"""Reads a stored chart back, for the briefs and the viewer."""
