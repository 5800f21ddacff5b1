"""The searches for a best design."""
