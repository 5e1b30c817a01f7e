"""Turns feeds into events on the streams."""
