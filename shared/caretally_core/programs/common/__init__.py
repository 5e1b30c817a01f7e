"""Arithmetic that incentive programs share."""
