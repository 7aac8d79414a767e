"""The parts of `scic watch`: many flights and airports against one chart."""
