"""Satellite images: one reader to a format, and the sampling that they share."""
