"""The gateway: plans in; commands out, for those that pass the guard."""
