"""Reads HTTP bodies within their limits: CloudEvents in each of their three forms, and files."""

from collections.abc import AsyncIterator, Iterator, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import anyio
import msgspec
from fastapi import HTTPException, Request
from pydantic import ValidationError
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from caretally.ingest.formats.base import Item, Reject
from caretally_contracts.events import fact_event_adapter
from caretally_core.errors import first_problem
from caretally_core.runtime.settings import MEGABYTE

EVENTS_BODY_LIMIT = 20 * MEGABYTE
EVENTS_PER_REQUEST = 10_000
REQUEST = "request"


async def _within(request: Request, limit: int) -> AsyncIterator[bytes]:
    too_large = HTTPException(413, f"The body is larger than the limit of {limit // MEGABYTE} MB.")
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and int(declared) > limit:
        raise too_large
    size = 0
    async for chunk in request.stream():
        size += len(chunk)
        if size > limit:
            raise too_large
        yield chunk


def _split(body: bytes, headers: Mapping[str, str]) -> list[Any]:
    document = body.removeprefix(b"\xef\xbb\xbf").lstrip()
    if "ce-type" in headers:
        attributes = {name[3:]: unquote(value) for name, value in headers.items() if name.startswith("ce-")}
        return [msgspec.json.encode({**attributes, "data": msgspec.json.decode(document, type=msgspec.Raw)})]
    if document.startswith(b"["):
        return msgspec.json.decode(document, type=list[msgspec.Raw])
    return [msgspec.json.decode(document, type=msgspec.Raw)]


def _validated(parts: list[Any]) -> Iterator[Item]:
    for number, part in enumerate(parts, 1):
        try:
            yield fact_event_adapter().validate_json(bytes(part))
        except ValidationError as error:
            path, cause = first_problem(error)
            # The path starts with the event's type, which is not a field.
            yield Reject(REQUEST, f"event {number}", path.partition(".")[2], cause)


async def events_in(request: Request) -> Iterator[Item]:
    body = b"".join([chunk async for chunk in _within(request, EVENTS_BODY_LIMIT)])
    try:
        parts = _split(body, request.headers)
    except (msgspec.MsgspecError, ValueError, RecursionError) as error:
        raise HTTPException(400, f"The body is not a CloudEvent or a batch of them: {error}") from error
    if len(parts) > EVENTS_PER_REQUEST:
        raise HTTPException(413, f"A batch may hold {EVENTS_PER_REQUEST:,} events. Send more as a file.")
    return _validated(parts)


async def save_upload(request: Request, target: Path, limit: int) -> str | None:
    """Write a raw body, or the one file of a form, to `target`. Returns the form's name for it."""
    async with await anyio.open_file(target, "wb") as saved:
        if not request.headers.get("content-type", "").startswith("multipart/form-data"):
            async for chunk in _within(request, limit):
                await saved.write(chunk)
            return None
        try:
            parser = MultiPartParser(request.headers, _within(request, limit), max_files=1, max_fields=20)  # type: ignore[arg-type]
            form = await parser.parse()
        except (MultiPartException, ValueError) as error:
            raise HTTPException(400, "The form should hold exactly one file.") from error
        upload = next((part for part in form.values() if isinstance(part, UploadFile)), None)
        if upload is None:
            raise HTTPException(400, "The form holds no file.")
        while chunk := await upload.read(MEGABYTE):
            await saved.write(chunk)
        await form.close()
        return upload.filename
