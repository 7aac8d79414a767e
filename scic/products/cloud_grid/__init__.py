"""The north-west Pacific cloud grid (JMA 2007)."""
