"""Reads text files and tables as people really save them. Nothing here is about weather."""
