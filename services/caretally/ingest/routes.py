"""The ingest service's HTTP interface."""

import codecs
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, FastAPI, HTTPException, Query, Request, Response
from fastapi import Path as Part

from caretally.ingest.formats.base import ReadOptions
from caretally.ingest.intake import Intake, Sender
from caretally.ingest.receipts import REJECTS_IN_RECEIPT, Receipt, RejectedRecord
from caretally.ingest.requests import REQUEST, events_in, save_upload
from caretally.ingest.settings import IngestSettings
from caretally_core.runtime.access import KeyCheck
from caretally_core.runtime.service import Runtime
from caretally_core.runtime.settings import MEGABYTE
from caretally_core.runtime.shortcuts import add_shortcut
from caretally_core.store import deliveries
from caretally_core.store.keys import Key, Role

_ANSWERS: dict[int | str, dict[str, Any]] = {
    202: {"description": "The events are durable. Any rejected records are listed."},
    413: {"description": "Past a limit of size."},
    422: {"description": "Nothing could be accepted.", "model": Receipt},
    429: {"description": "Back-pressure. Send the same again after `Retry-After` seconds."},
}
_SOURCE_PATTERN = r"^[^|\x00-\x1f\x7f]{1,256}$"


def _body(*media_types: str) -> dict[str, Any]:
    return {"requestBody": {"required": True, "content": {media: {} for media in media_types}}}


def _answer(receipt: Receipt) -> Response:
    status = 422 if receipt.rejected and not receipt.events else 202
    return Response(receipt.__pydantic_serializer__.to_json(receipt), status, media_type="application/json")


def _read_options(
    source: Annotated[str | None, Query(pattern=_SOURCE_PATTERN)] = None,
    encoding: Annotated[str | None, Query(pattern=r"^[\w.-]{1,40}$")] = None,
    date_order: Literal["mdy", "dmy"] | None = None,
    payer: Annotated[str | None, Query(max_length=256)] = None,
) -> ReadOptions:
    try:
        codecs.lookup(encoding or "utf-8")
    except LookupError as error:
        raise HTTPException(400, f"There is no encoding named {encoding}.") from error
    return ReadOptions(source=source, encoding=encoding, date_order=date_order, payer=payer)


def add_routes(app: FastAPI, runtime: Runtime, intake: Intake, settings: IngestSettings, spool: Path) -> None:
    routes = APIRouter(prefix="/v1", tags=["ingest"])
    feed_check = KeyCheck(runtime.database, Role.FEED, Role.ADMIN)
    feed_key = Depends(feed_check)
    receipted: dict[str, Any] = {"status_code": 202, "response_model": Receipt, "responses": _ANSWERS}
    event_bodies = _body("application/cloudevents+json", "application/cloudevents-batch+json")

    @routes.post("/events", **receipted, dependencies=[feed_key], openapi_extra=event_bodies)
    async def post_events(request: Request) -> Response:
        """Send one CloudEvent, structured or binary, or a batch."""
        sender = Sender("http", (await feed_check.of(request)).label)
        return _answer(await intake.take_message(await events_in(request), REQUEST, sender))

    file_bodies = _body("application/octet-stream", "multipart/form-data")

    @routes.post("/files", **receipted, openapi_extra=file_bodies)
    async def post_file(
        request: Request,
        key: Annotated[Key, feed_key],
        options: Annotated[ReadOptions, Depends(_read_options)],
        name: Annotated[str | None, Query(max_length=1000)] = None,
    ) -> Response:
        """Send a file in any format that CareTally reads. It is recognised by its content."""
        with TemporaryDirectory(dir=spool) as folder:
            path = Path(folder) / "upload"
            form_name = await save_upload(request, path, settings.max_upload_mb * MEGABYTE)
            shown = "".join(c for c in name or form_name or "" if c.isprintable())[-1000:] or "upload"
            return _answer(await intake.take_file(path, shown, options, Sender("upload", key.label)))

    @routes.get("/deliveries/{delivery_id}/rejects")
    def get_rejects(
        delivery_id: Annotated[str, Part(pattern="^[0-9a-f]{32}$")],
        key: Annotated[Key, feed_key],
        after: Annotated[int, Query(ge=0, lt=2**62)] = 0,
    ) -> list[RejectedRecord]:
        """A delivery's rejects, a page at a time: pass as `after` how many you already have."""
        with runtime.database.read() as connection:
            delivery = deliveries.by_id(connection, delivery_id)
            if delivery is None or (key.role != Role.ADMIN and delivery.sender != key.label):
                raise HTTPException(404, "This feed made no such delivery.")
            found = deliveries.rejects(connection, delivery_id, after=after, limit=REJECTS_IN_RECEIPT)
            return [RejectedRecord(**reject._asdict()) for reject in found]

    app.include_router(routes)
    add_shortcut(app, "POST", "/v1/events", post_events)
