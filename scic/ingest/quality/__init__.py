"""The quality control that every image passes, whatever its source. All of its thresholds are ours.

`picture` judges each file's band alone, in the imager's own rows and columns. `scenes` then judges the sampled
bands against each other, and `times` against the earlier images. Both measure with `comparison`.
"""
