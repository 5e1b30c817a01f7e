"""Tells each provider, once, that a report has been published."""
