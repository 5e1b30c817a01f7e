"""Events arriving one at a time at a loaded plan: how soon they show, and what they cost."""

import time
from collections.abc import Iterator, Sequence
from random import Random
from statistics import mean
from typing import NamedTuple

from benchmarks.speed import events
from benchmarks.speed.bench import LARGE, SMALL, Bench
from benchmarks.speed.metering import since
from benchmarks.speed.plans import Plan, maqip_plan
from benchmarks.speed.results import BenchmarkError, Result, listed, percentile, say, verdict
from benchmarks.speed.system import System
from benchmarks.speed.traffic import Shot, Traffic, open_gaps, traffic_to
from caretally.tally.evaluating import LONGEST_ORDINARY_HISTORY
from caretally_contracts import Event, Fact

_RATE, _SECONDS, _PROBE_SHARE = 200, 60, 0.1
# Slow enough that few events share a batch, which would hide what one costs.
_COSTING_RATE, _COSTING_SECONDS, _IDLE_SECONDS = 25, 30, 5
_WARM_UP_EVENTS = 50
_CPU_TICK = 0.01
_P99_LIMIT, _SHARE_OF_BATCH, _COST_LIMIT = 1, 1 / 20, 1.3
_LONG_HISTORIES = (2_000, 20_000)
# Ten times the claims cost 10 times as much if linear, 13 with a sort, and 100 if quadratic.
_GROWTH_LIMIT = 15
_REEVALUATIONS, _LONG_HISTORY_SECONDS = 5, 20


class _Latency(NamedTuple):
    probes: int
    p50: float
    p99: float
    worst: float
    accepted_p99: float
    rate: float

    @staticmethod
    def of(shots: Sequence[Shot]) -> "_Latency":
        delays = [shot.rated - shot.due for shot in shots if shot.provider_id]
        if not delays:
            raise BenchmarkError("The plan is too small to have an open gap to probe with.")
        accepted = percentile([shot.accepted - shot.due for shot in shots], 99)
        rate = len(shots) / max(shot.accepted for shot in shots)
        return _Latency(
            len(delays), percentile(delays, 50), percentile(delays, 99), max(delays), accepted, rate
        )

    def __str__(self) -> str:
        return (
            f"p50 {self.p50 * 1000:,.0f} ms, p99 {self.p99 * 1000:,.0f} ms, "
            f"worst {self.worst * 1000:,.0f} ms ({self.probes:,} probes; {self.rate:.0f} events/s accepted)"
        )


def _schedule(plan: Plan, rate: float, seconds: float, gaps: Sequence[tuple[str, str]] = ()) -> list[Shot]:
    """Arrivals at seeded random times, as from many senders, with probes spread evenly among them."""
    count, random = round(rate * seconds), Random(1)
    times = sorted(random.uniform(0, seconds) for _ in range(count))
    shots = [Shot(due, event) for due, event in zip(times, events.everyday(plan, count), strict=True)]
    gaps = gaps[: round(count * _PROBE_SHARE)]
    for number, (provider_id, member_id) in enumerate(gaps):
        place = number * count // len(gaps)
        shots[place] = Shot(times[place], events.probe(member_id), provider_id)
    return shots


def _warm_up(traffic: Traffic, plan: Plan) -> None:
    """A service loads its rules and reference data when it first needs them."""
    traffic.on_schedule(_schedule(plan, _WARM_UP_EVENTS, 1))


def latency(bench: Bench, backend: str) -> Iterator[Result]:
    plan = maqip_plan(bench.work, bench.scaled(LARGE))
    batch = bench.recomputation(plan.members).seconds
    with bench.loaded_system(backend, plan.members) as system, traffic_to(system) as traffic:
        _warm_up(traffic, plan)
        shots = _schedule(plan, _RATE, bench.seconds(_SECONDS), open_gaps(system))
        before, own = system.cpu(), time.process_time()
        traffic.on_schedule(shots)
        cpu = since(before, system.cpu()) | {"benchmark": time.process_time() - own}
        say(f"  {listed(cpu, 'CPU s')}")
        found = _Latency.of(shots)
        what = f"Event to rating, {plan.members:,} members, {_RATE} events/s"
        figures = found._asdict() | {"cpu_seconds": cpu, "batch_seconds": batch}
        held = verdict(found.p99 < _P99_LIMIT)
        yield Result(what, backend, "p99 under 1 s", str(found), found.p99 / _P99_LIMIT, held, figures)
        yield Result(
            what,
            backend,
            f"median at most {_SHARE_OF_BATCH} of DuckDB's time",
            f"{found.p50 * 1000:,.0f} ms against {batch * 1000:,.0f} ms",
            found.p50 / batch,
            verdict(found.p50 / batch <= _SHARE_OF_BATCH),
            figures,
        )


def _cost_of_an_event(bench: Bench, backend: str, members: int) -> dict[str, float]:
    """CPU seconds by process, less what the same processes use when idle."""
    plan, idle_seconds = maqip_plan(bench.work, members), bench.seconds(_IDLE_SECONDS)
    with bench.loaded_system(backend, members) as system, traffic_to(system) as traffic:
        _warm_up(traffic, plan)
        shots = _schedule(plan, _COSTING_RATE, bench.seconds(_COSTING_SECONDS))
        start = system.cpu()
        time.sleep(idle_seconds)
        rested, began = system.cpu(), time.perf_counter()
        traffic.on_schedule(shots)
        used, seconds = since(rested, system.cpu()), time.perf_counter() - began
    idle = {name: cpu / idle_seconds for name, cpu in since(start, rested).items()}
    cost = {name: (cpu - idle.get(name, 0) * seconds) / len(shots) for name, cpu in used.items()}
    say(f"  {members:,} members: {listed(cost, 'CPU ms an event', 0.001)}")
    say(f"  Idle: {listed(idle, '% of a core', 0.01)}")
    return cost


def event_cost(bench: Bench, backend: str) -> Iterator[Result]:
    few, many = bench.scaled(SMALL), bench.scaled(LARGE)
    costs = {members: _cost_of_an_event(bench, backend, members) for members in (few, many)}
    small, large = sum(costs[few].values()), sum(costs[many].values())
    if min(small, large) <= 0:
        raise BenchmarkError("The processes used no more CPU than when idle. Is something else using them?")
    yield Result(
        f"Cost of one event, {many:,} against {few:,} members",
        backend,
        f"within {_COST_LIMIT} times",
        f"{large * 1000:.1f} against {small * 1000:.1f} CPU ms",
        large / small,
        verdict(large / small <= _COST_LIMIT),
        {str(members): cost for members, cost in costs.items()},
    )


def _tally_cpu(system: System, traffic: Traffic, offered: Sequence[Event[Fact]]) -> float:
    before = system.cpu()["tally"]
    traffic.in_bulk(offered)
    return system.cpu()["tally"] - before


def long_history(bench: Bench, backend: str) -> Iterator[Result]:
    plan = maqip_plan(bench.work, bench.scaled(SMALL))
    few, many = map(bench.scaled, _LONG_HISTORIES)
    with bench.loaded_system(backend, plan.members) as system, traffic_to(system) as traffic:
        _warm_up(traffic, plan)
        gaps = open_gaps(system)
        if len(gaps) <= len(_LONG_HISTORIES) + 1:
            raise BenchmarkError("The plan is too small to have open gaps to probe with.")
        # Long histories have a process of their own, and its start is no part of how the cost grows.
        traffic.in_bulk(list(events.long_history(gaps.pop()[1], LONGEST_ORDINARY_HISTORY)))
        loading, one_more = {}, {}
        for claims in (few, many):
            _, member_id = gaps.pop()
            loading[claims] = _tally_cpu(system, traffic, list(events.long_history(member_id, claims)))
            visits = [events.visit(member_id) for _ in range(_REEVALUATIONS)]
            one_more[claims] = mean(_tally_cpu(system, traffic, [visit]) for visit in visits)
        for what, cost in (("Loading", loading), ("One more event for", one_more)):
            ratio = cost[many] / max(cost[few], _CPU_TICK / _REEVALUATIONS)
            yield Result(
                f"{what} a member with {many:,} claims, against {few:,}",
                backend,
                f"not quadratic: at most {_GROWTH_LIMIT} times",
                f"{cost[many]:.3f} against {cost[few]:.3f} CPU s in tally",
                ratio,
                verdict(ratio <= _GROWTH_LIMIT),
                {str(claims): seconds for claims, seconds in cost.items()},
            )
        seconds = bench.seconds(_LONG_HISTORY_SECONDS)
        found = {}
        for name, share, extra in (("without", gaps[::2], 0), ("with", gaps[1::2], int(seconds))):
            shots = _schedule(plan, _RATE, seconds, share)
            traffic.on_schedule([*shots, *(Shot(due, events.visit(member_id)) for due in range(extra))])
            found[name] = _Latency.of(shots)
        yield Result(
            f"Other members at {_RATE} events/s, while that one gets an event a second",
            backend,
            "not held up: p99 under 1 s",
            f"{found['with']}. Without that member's events: {found['without']}",
            found["with"].p99 / _P99_LIMIT,
            verdict(found["with"].p99 < _P99_LIMIT),
            {name: each._asdict() for name, each in found.items()},
        )
