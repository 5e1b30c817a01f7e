"""Generates the JSON Schemas and the AsyncAPI document from the event models."""

from typing import Any

from caretally_contracts.events import FACT_TYPES, NOTICE_TYPES, event_class

_BATCH = "application/cloudevents-batch+json"
_PUBLISHERS = {"tally-changed": "tally", "rating-changed": "rating", "report-ready": "rating"}
_READERS = {"tally-changed": "rating", "report-ready": "mailer"}


def json_schemas() -> dict[str, dict[str, Any]]:
    """By event type."""
    return {
        kind: {
            "$schema": "https://json-schema.org/draft/2020-12/schema",
            **event_class(kind).model_json_schema(),
        }
        for kind in (*FACT_TYPES, *NOTICE_TYPES)
    }


def _channel(address: str, description: str, kinds: list[str]) -> dict[str, Any]:
    parameters: dict[str, Any] = {
        "prefix": {"default": "caretally", "description": "CARETALLY_REDIS_PREFIX."}
    }
    if "{shard}" in address:
        parameters["shard"] = {
            "enum": list("01234567"),
            "description": "CRC-32 of the subject in UTF-8, modulo 8.",
        }
    payload = {"type": "array", "items": {"oneOf": [{"$ref": f"./schemas/{kind}.json"} for kind in kinds]}}
    return {
        "address": address,
        "description": description,
        "parameters": parameters,
        "messages": {"batch": {"contentType": _BATCH, "payload": payload}},
    }


def _operation(action: str, channel: str) -> dict[str, Any]:
    return {"action": action, "channel": {"$ref": f"#/channels/{channel}"}}


def asyncapi(version: str) -> dict[str, Any]:
    channels = {
        "facts": _channel("{prefix}:facts:{shard}", "What feeds assert or retract.", list(FACT_TYPES))
    }
    operations = {
        "ingest-sends-facts": _operation("send", "facts"),
        "tally-receives-facts": _operation("receive", "facts"),
    }
    for kind, notice in NOTICE_TYPES.items():
        channels[kind] = _channel(f"{{prefix}}:{kind}", str(notice.__doc__), [kind])
        operations[f"{_PUBLISHERS[kind]}-sends-{kind}"] = _operation("send", kind)
        if kind in _READERS:
            operations[f"{_READERS[kind]}-receives-{kind}"] = _operation("receive", kind)
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "CareTally events",
            "version": version,
            "description": "Each stream entry has one field, __data__: a CloudEvents 1.0 JSON batch.",
        },
        "servers": {"redis": {"host": "localhost:6379", "protocol": "redis"}},
        "defaultContentType": _BATCH,
        "channels": channels,
        "operations": operations,
    }
