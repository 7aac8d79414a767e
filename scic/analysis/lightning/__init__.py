"""Lightning from the user's own feed."""
