"""Ingest: controller events in; clean detector seconds, detector health and calls out."""
