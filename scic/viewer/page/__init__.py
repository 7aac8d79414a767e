"""The page: its markup, styles and scripts, which are copied into a site as they are."""
