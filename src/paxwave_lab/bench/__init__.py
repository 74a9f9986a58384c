"""Benchmarks: `paxwave bench`."""
