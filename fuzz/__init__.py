"""Fuzzing of everything that parses a stranger's bytes."""
