"""Fetching, the hourly run, delivery and backfill: the only network code."""
