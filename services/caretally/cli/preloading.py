"""Loads at the start what services would otherwise load while their first events wait."""

from collections.abc import Collection
from contextlib import suppress
from importlib import import_module

from caretally_contracts.events import fact_event_adapter
from caretally_core.catalog.programs import input_tables
from caretally_core.reference.geography import load_zip_codes


def load_web_framework() -> None:
    """FastAPI and AnyIO import more of themselves for the first route and the first task."""
    import anyio
    from fastapi import FastAPI

    def route(parameter: str) -> None: ...

    FastAPI().get("/")(route)
    anyio.run(anyio.sleep, 0)


def preload(services: Collection[str]) -> None:
    """Done before a fork, it is also done only once, and its memory shared."""
    if "tally" in services:
        load_zip_codes()
    if "ingest" in services:
        import_module("caretally.ingest.formats.tables")
    if "tally" in services or "ingest" in services:
        fact_event_adapter()
        with suppress(Exception):  # A broken plug-in is reported where it is used.
            input_tables()
