"""The speed benchmark. docs/performance.md gives the method."""
