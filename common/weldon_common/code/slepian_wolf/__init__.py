"""Slepian-Wolf coding: Alice describes her symbols to Bob, who holds a copy with some changed."""
