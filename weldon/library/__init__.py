"""What stands behind the public names in `weldon`: checks on arguments, and thin wrappers."""
