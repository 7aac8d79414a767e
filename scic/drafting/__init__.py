"""Drafts of thunderstorm SIGMETs from a stored chart. Start at `drafts.py`."""
