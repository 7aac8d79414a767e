"""The Cb layer."""

from scic.analysis.cumulonimbus.pixels import cb_pixels

__all__ = ["cb_pixels"]
