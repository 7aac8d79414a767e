"""The cyclone layer: warning centres' fixes, moved to the chart's time."""
