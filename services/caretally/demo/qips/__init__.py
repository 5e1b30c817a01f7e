"""A made-up commercial and Medicare Advantage plan for QIPS. No one in it is real."""

from caretally.demo.qips.plan import write_plan

__all__ = ["write_plan"]
