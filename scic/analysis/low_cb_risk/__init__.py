"""The risk of low storms: a caution for the shallow storms of the cold season, which the detector cannot see."""
