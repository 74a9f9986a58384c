"""Synchro's combined UTDF file, to a corridor and back."""
