"""Where clear-air turbulence is likely, from the model alone. This is guidance, and has not been scored."""
