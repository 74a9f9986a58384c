"""Messages generated from proto/paxwave/v1 by `make generate`."""
