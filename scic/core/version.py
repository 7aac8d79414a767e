"""Version numbers."""

VERSION = "0.4.0"

FORMAT_VERSION = 1
"""Of the report, GeoJSON, NetCDF and TOML definitions. Raise it only along with a migration."""
