"""Weather models: one reader for each format, and the regridding that they share."""
