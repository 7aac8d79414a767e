"""Satellite images: one reader for each format, and the sampling that they share."""
