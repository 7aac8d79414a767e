"""Storms: made from the Cb areas of one chart, and followed from chart to chart. This method is ours."""
