"""What a signal really does, from its event log or from its controller, put into the corridor file."""
