"""The one gate that every image passes, whatever its source. All of its figures are ours.

`picture` judges each file's band alone, in the imager's own rows and columns. `scenes` then judges the sampled
bands against each other (`bands`, `lone_pixels`) and against the earlier images (`times`).
"""
