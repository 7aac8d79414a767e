"""The Cb outlook: a forecast of the storms 30 and 60 minutes ahead."""
