"""`paxwave import sumo`: a corridor file from a SUMO scenario."""
