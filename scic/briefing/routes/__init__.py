"""Turns a typed route or a flight plan into the points that it passes."""
