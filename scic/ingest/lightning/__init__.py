"""Reads flashes from tables, GeoJSON, GLM files and DataFrames."""
