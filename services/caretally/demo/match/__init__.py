"""A made-up network of specialists, for Personalized Match. No one in it is real."""

from caretally.demo.match.plan import write_plan

__all__ = ["write_plan"]
