"""Fetching, the hourly run, delivery and backfill: the only network code."""

import logging

logging.getLogger(__name__).addHandler(logging.NullHandler())
