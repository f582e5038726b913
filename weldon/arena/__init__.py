"""Campaigns of jammers against plans: many trials, on many cores, that survive an interruption."""
