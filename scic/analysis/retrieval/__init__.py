"""Retrievals from the pixels: clear sky, thin cirrus, height and stability."""
