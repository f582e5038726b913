"""The feedback schemes: Weldon's for random noise, and those of the two theorems."""
