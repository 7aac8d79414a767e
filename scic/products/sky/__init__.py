"""Fair or cloudy (Izumikawa, Kinoshita and Doi)."""
