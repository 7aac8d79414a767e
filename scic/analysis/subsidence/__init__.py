"""The subsidence layer."""
