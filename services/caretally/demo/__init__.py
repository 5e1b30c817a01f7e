"""Seeded, made-up plans for the demo, tests and benchmarks."""
