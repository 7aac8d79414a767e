"""Cloud amounts and cloud type, by JMA's 2007 cloud-grid note."""
