"""What a run folder holds, and how runs are compared."""
