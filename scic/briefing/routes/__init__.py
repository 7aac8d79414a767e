"""From a typed route or a flight plan to the points that it passes."""
