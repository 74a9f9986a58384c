"""The suite: many SUMO networks, split into those that control may be tuned on and those that test it."""
