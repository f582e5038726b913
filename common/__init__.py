"""What all three parties share: codes, the plan, stage formats and wire messages."""
