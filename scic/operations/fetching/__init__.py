"""Brings images and model records from buckets and folders."""
