"""The stages joined up: files in, chart set out."""
