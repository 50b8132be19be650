"""Tracing, detectors, clusters, tags and cases."""
