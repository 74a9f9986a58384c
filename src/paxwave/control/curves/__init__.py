"""The cumulative curves method."""
