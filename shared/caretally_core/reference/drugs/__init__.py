"""Drugs by name, RxNorm code and NDC."""
