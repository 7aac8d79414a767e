"""One painter for each layer: its marks on the map, and its entries in the legend."""
