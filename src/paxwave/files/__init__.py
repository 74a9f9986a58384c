"""Reading files as people save them, within stated limits."""
