"""What is kept on disk only to save time. No fault in it ever stops the work."""
