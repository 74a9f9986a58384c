"""The whole command tree."""

from paxwave_cli.tree import command_tree

app = command_tree()
