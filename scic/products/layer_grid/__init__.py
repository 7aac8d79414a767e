"""Cloud amounts by layer (Maeda and Takahashi 1984)."""
