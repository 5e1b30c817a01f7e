"""Finds programs and measures, built in or installed, and reads their YAML."""
