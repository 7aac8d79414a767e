"""Coastlines, terrain and lettering, built by scripts/build_assets.py."""
