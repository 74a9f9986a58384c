"""SIRI Vehicle Monitoring (CEN 15531), in which most of Europe publishes its buses."""
