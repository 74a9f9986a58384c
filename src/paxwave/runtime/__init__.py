"""How services are joined."""
