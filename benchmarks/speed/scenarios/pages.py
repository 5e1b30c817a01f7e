"""The portal's scorecard and worklist, as a signed-in analyst's browser asks for them."""

import time
from collections.abc import Iterator
from itertools import cycle, islice

import httpx

from benchmarks.speed.bench import LARGE, Bench
from benchmarks.speed.plans import MAQIP
from benchmarks.speed.results import BenchmarkError, Result, percentile, verdict
from caretally.portal import links
from caretally_core.store.keys import Role

_REQUESTS, _FEWEST_REQUESTS = 300, 20
_LIMIT_SECONDS = 0.2
_LONGEST_SECONDS = 120


def _worklist_path(program: str, year: int, provider_id: str) -> str:
    return links.with_query(f"{links.program_path(program, year)}/worklist", provider=provider_id)


def _seconds(browser: httpx.Client, path: str, expected: str) -> float:
    began = time.perf_counter()
    try:
        response = browser.get(path)
    except httpx.HTTPError as error:
        raise BenchmarkError(f"No answer to {path}: {error!r}") from error
    seconds = time.perf_counter() - began
    if response.status_code != 200 or expected not in response.text:
        raise BenchmarkError(f"{path} answered {response.status_code}, without {expected!r}.")
    return seconds


def pages(bench: Bench, backend: str) -> Iterator[Result]:
    members, count = bench.scaled(LARGE), max(bench.scaled(_REQUESTS), _FEWEST_REQUESTS)
    with (
        bench.loaded_system(backend, members) as system,
        httpx.Client(base_url=system.url("portal"), timeout=_LONGEST_SECONDS, trust_env=False) as browser,
    ):
        browser.get(links.sign_in_link(system.database, system.url("portal"), system.key(Role.ANALYST)))
        names = {provider_id: rating.name for provider_id, rating in system.ratings().items()}
        for page, path_of in (("Scorecard", links.scorecard_path), ("Worklist", _worklist_path)):
            times, deadline = [], time.monotonic() + _LONGEST_SECONDS
            for provider_id in islice(cycle(names), count):
                times.append(
                    _seconds(browser, path_of(*MAQIP, provider_id), names[provider_id] or provider_id)
                )
                if time.monotonic() > deadline:
                    break
            p50, p95 = percentile(times, 50), percentile(times, 95)
            yield Result(
                f"{page} page, {members:,} members",
                backend,
                f"p95 under {_LIMIT_SECONDS * 1000:.0f} ms",
                f"p50 {p50 * 1000:.0f} ms, p95 {p95 * 1000:.0f} ms, worst {max(times) * 1000:.0f} ms",
                p95 / _LIMIT_SECONDS,
                verdict(p95 < _LIMIT_SECONDS),
                {"requests": len(times), "p50": p50, "p95": p95, "worst": max(times)},
            )
