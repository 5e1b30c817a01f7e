"""Breaks a running system at random, and checks that nothing was lost or counted twice."""
