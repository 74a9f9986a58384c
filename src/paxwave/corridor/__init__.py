"""The corridor file: its model, its checks, and the layout derived from it."""
