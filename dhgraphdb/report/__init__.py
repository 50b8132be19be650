"""Summaries and HTML reports."""
