"""Turning counts: read them as people save them, find their faults, and put them into a corridor."""
