"""The page that `paxwave measures --report` writes. It needs no SUMO."""
