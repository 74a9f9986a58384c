"""Fixed-time plans, worked out from a corridor file."""
