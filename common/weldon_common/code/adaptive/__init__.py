"""What Alice and Bob share in an adaptive transfer: plan, segments, repairs and verdicts."""
