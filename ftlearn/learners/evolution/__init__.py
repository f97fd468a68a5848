"""The evolution engine that `ea` and `memetic` share."""
