"""Speed and accuracy. Each module prints the tables that docs/ quotes."""
