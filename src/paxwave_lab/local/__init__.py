"""A broker and the services as processes on this machine, on loopback."""
