"""Arithmetic on images and grids. Nothing here knows of weather."""
