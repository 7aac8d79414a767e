"""Briefs of routes and airports, from a stored result."""
