"""Turns tallies into ratings and reports."""
