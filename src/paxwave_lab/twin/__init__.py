"""The SUMO twin: it stands in for the street, its sensors and its controllers."""
