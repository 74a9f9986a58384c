"""Traces, metrics and logs. Until `setup.telemetry` is entered, recording any of them does nothing."""
