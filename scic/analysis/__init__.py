"""The weather rules: arrays in, features out. No I/O, no clock, no drawing."""
