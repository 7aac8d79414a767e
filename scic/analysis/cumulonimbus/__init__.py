"""The Cb layer."""

from scic.analysis.cumulonimbus.paper_rule import cb_pixels

__all__ = ["cb_pixels"]
