"""Model parameters from inspection histories, by maximum likelihood."""
