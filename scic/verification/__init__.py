"""Scores charts against lightning."""
