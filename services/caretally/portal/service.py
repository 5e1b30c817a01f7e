"""The portal service."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI

from caretally_core.runtime.service import Runtime


@asynccontextmanager
async def service(runtime: Runtime, app: FastAPI) -> AsyncIterator[None]:
    yield
