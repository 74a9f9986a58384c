"""The `paxwave` command."""
