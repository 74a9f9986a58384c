"""The pair solver as a gRPC service, and the optimizer's way to its replicas."""
