"""Weather models: one reader to a format, and the regridding that they share."""
