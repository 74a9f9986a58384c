"""The signal model and the safety rules. Pure: no clock, socket or broker."""
