"""A made-up Medicare Advantage plan, for the demo and for benchmarks. No one in it is real."""

from caretally.demo.maqip.late import late_events
from caretally.demo.maqip.plan import write_plan

__all__ = ["late_events", "write_plan"]
