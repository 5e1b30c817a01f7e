"""A made-up state of hospitals, for Hospital Pay-for-Performance. No one in it is real."""

from caretally.demo.hospital.plan import write_plan

__all__ = ["write_plan"]
