"""The static site that shows stored results on a map."""
