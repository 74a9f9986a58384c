"""What `paxwave plan` writes beside the corridor file."""
