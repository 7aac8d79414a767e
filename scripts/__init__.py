"""Programs that write the package's assets and the manual's generated pages."""
