"""Cloud amount by two thresholds (Xie and Mitsuta)."""
