"""Files to final ratings: against the floor, at ten times the size, and with every program on."""

from collections.abc import Iterator
from dataclasses import asdict
from statistics import mean, median

from sqlalchemy import func, select

from benchmarks.speed.bench import FOR_A_MILLION_EVENTS, LARGE, SMALL, Bench, Load
from benchmarks.speed.floor import passes_over
from benchmarks.speed.plans import MAQIP, events_file, maqip_plan, mixed_plan
from benchmarks.speed.results import MEGABYTE, BenchmarkError, Result, listed, verdict
from benchmarks.speed.system import System
from caretally.demo.files import Order
from caretally_core.catalog.programs import program_ids
from caretally_core.engine.evaluation import Scoring
from caretally_core.store.tables.tally import OUTCOME

_TIMES_THE_FLOOR, _TIMES_THE_TIME, _TIMES_THE_COST = 5, 11, 2
_MEMORY_LIMIT = 1000 * MEGABYTE


def _load_in(order: Order, bench: Bench, backend: str) -> Iterator[Result]:
    members = bench.scaled(FOR_A_MILLION_EVENTS)
    plan, events = maqip_plan(bench.work, members, order), events_file(maqip_plan(bench.work, members))
    # A machine's speed drifts, so the floor is measured on both sides of the load.
    passes = passes_over(events)
    with bench.empty_system(backend) as system:
        load = bench.load(system, plan)
    passes += passes_over(events)
    if load.events != passes[0].events:
        raise BenchmarkError(f"{load.events:,} events were loaded, but the floor has {passes[0].events:,}.")
    seconds = [each.seconds for each in passes]
    floor = median(seconds)
    yield Result(
        f"Load {load.events:,} events, sorted by {order}",
        backend,
        f"at most {_TIMES_THE_FLOOR} times the floor",
        f"{load.seconds:.1f} s; floor {floor:.2f} s ({min(seconds):.2f} to {max(seconds):.2f})",
        load.seconds / floor,
        verdict(load.seconds / floor <= _TIMES_THE_FLOOR),
        asdict(load) | {"floor_seconds": seconds},
    )


def by_member(bench: Bench, backend: str) -> Iterator[Result]:
    return _load_in("member", bench, backend)


def by_date(bench: Bench, backend: str) -> Iterator[Result]:
    return _load_in("date", bench, backend)


def growth(bench: Bench, backend: str) -> Iterator[Result]:
    before, large = (bench.shared_load(backend, bench.scaled(members)) for members in (SMALL, LARGE))
    # The small load is over too soon to even out the machine's drift, so it runs on both sides of the large.
    with bench.empty_system(backend) as system:
        after = bench.load(system, maqip_plan(bench.work, before.members))
    kept = " (from a kept load)" if before.kept or large.kept else ""
    ratio = large.seconds / mean((before.seconds, after.seconds))
    yield Result(
        f"Load time, {large.members:,} against {before.members:,} members",
        backend,
        f"at most {_TIMES_THE_TIME} times",
        f"{large.seconds:.1f} s against {before.seconds:.1f} and {after.seconds:.1f} s{kept}",
        ratio,
        verdict(ratio <= _TIMES_THE_TIME),
        {"small": [asdict(before), asdict(after)], "large": asdict(large)},
    )
    peak = sum(large.peak_bytes.values())
    yield Result(
        f"Peak memory of all processes, loading {large.members:,} members",
        backend,
        "under 1 GB",
        f"{peak / MEGABYTE:,.0f} MB: {listed(large.peak_bytes, 'MB', MEGABYTE)}{kept}",
        peak / _MEMORY_LIMIT,
        verdict(peak < _MEMORY_LIMIT),
        large.peak_bytes,
    )


def _outcomes_by_program(system: System) -> dict[str, int]:
    with system.database.read() as connection:
        rows = connection.execute(select(OUTCOME.c.program, func.count()).group_by(OUTCOME.c.program))
        found = dict(rows.tuples().all())
    return {program: found.get(program, 0) for program in program_ids()}


def _cost(load: Load) -> float:
    """Starting the sending command costs the same either way, and would pull the ratio towards 1."""
    return sum(seconds for name, seconds in load.cpu_seconds.items() if name != "command")


def programs(bench: Bench, backend: str) -> Iterator[Result]:
    everything = [Scoring(program, MAQIP.year) for program in program_ids()]
    for name, make in (("MAQIP's plan", maqip_plan), ("a mixed plan", mixed_plan)):
        plan = make(bench.work, bench.scaled(SMALL))
        alone: list[Load] = []
        together: list[Load] = []
        # In this order, a steady drift in the machine's speed cancels out.
        for loads in (alone, together, together, alone):
            with bench.empty_system(backend, everything if loads is together else [MAQIP]) as system:
                loads.append(bench.load(system, plan))
                if loads is together:
                    outcomes = _outcomes_by_program(system)
        cost_alone, cost = mean(map(_cost, alone)), mean(map(_cost, together))
        work = ", ".join(f"{program} {count:,}" for program, count in outcomes.items())
        yield Result(
            f"All five programs, on {name} of {plan.members:,} members",
            backend,
            f"at most {_TIMES_THE_COST} times the CPU of MAQIP alone",
            f"{cost:.1f} against {cost_alone:.1f} CPU s. Outcomes: {work}",
            cost / cost_alone,
            verdict(cost <= _TIMES_THE_COST * cost_alone),
            {"alone": [*map(asdict, alone)], "together": [*map(asdict, together)], "outcomes": outcomes},
        )
