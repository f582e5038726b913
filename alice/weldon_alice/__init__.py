"""The sender: her encoder and her service."""
