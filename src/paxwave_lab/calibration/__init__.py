"""Set the twin beside what was counted and logged on the street."""
