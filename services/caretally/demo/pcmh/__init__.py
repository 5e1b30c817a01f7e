"""A made-up commercial plan with PCMH panels. No one in it is real, and neither are its benchmarks."""

from caretally.demo.pcmh.plan import write_plan

__all__ = ["write_plan"]
