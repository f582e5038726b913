"""What only code version 1 needs. It is released, so nothing here may change its results."""
