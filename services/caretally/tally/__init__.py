"""Stores facts and keeps outcomes and tallies current."""
