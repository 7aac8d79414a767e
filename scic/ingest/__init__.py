"""Readers of input files. They decode and navigate the data, and do no weather analysis."""
