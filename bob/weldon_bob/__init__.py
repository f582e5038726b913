"""The receiver: his feedback, his decoder and his service."""
