"""Older schemes, and their comparison with the paper's and with the product."""
