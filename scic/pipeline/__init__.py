"""Joins the stages together, from the input files to a chart's set of files."""
