"""Detectors: each finds one shape of suspicious flow, and ranks what it finds as leads."""
