"""The robust bands method: progression, intersection and bus levels."""
