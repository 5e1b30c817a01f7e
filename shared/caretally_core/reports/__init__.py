"""Providers' reports: what they hold, what changed between two, and how they are drawn."""
