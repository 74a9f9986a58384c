"""High-resolution controller event logs, and the performance measures that come from them."""
