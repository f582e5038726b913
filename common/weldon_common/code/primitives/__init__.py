"""Codes and coders. None of them knows about plans or stages."""
