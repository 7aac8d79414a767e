"""Sends charts to offices."""
