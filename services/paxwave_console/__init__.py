"""The console: it watches the other services, and shows operators what is happening and why."""
