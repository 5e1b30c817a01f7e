"""The check for breaking changes can fail, and the generated specifications are current."""

import json

import jsonschema
import pytest

from caretally.ingest.reading import read_paths
from caretally_contracts import Event, to_json
from caretally_contracts.specification import json_schemas
from caretally_core.runtime import wire
from scripts.generate_contracts import CONTRACTS, generated
from tests.compatibility.surface import breaks, flatten, settings
from tests.support.material import EXAMPLES, ROOT

TEXT = {"type": "string", "maxLength": 10}


def record(required=("a",), *, supplied=True, **fields):
    schema = {"type": "object", "properties": fields, "required": required}
    return flatten("x", schema, schema, supplied=supplied)


@pytest.mark.parametrize(
    ("changed", "complaint"),
    [
        (record(a=TEXT), "x.b is gone"),
        (record(("a", "b"), a=TEXT, b={"enum": [1, 7]}), "x.b is now required"),
        (record(("a", "c"), a=TEXT, b={"enum": [1, 7]}, c=TEXT), "x.c is new and required"),
        (record(a=TEXT, b={"enum": [1]}), "x.b no longer takes the same values"),
        (record(a={"type": "integer"}, b={"enum": [1, 7]}), "x.a no longer takes the same values"),
        (record(a={**TEXT, "maxLength": 9}, b={"enum": [1, 7]}), "x.a has a tighter limit"),
        (record((), a={"type": "string"}, b={"enum": [1, 7, 8]}, c=TEXT), None),
    ],
)
def test_changes_to_what_users_send(changed, complaint):
    assert breaks(record(a=TEXT, b={"enum": [1, 7]}), changed) == ([complaint] if complaint else [])


def test_changes_to_what_users_receive():
    released = record(a=TEXT, supplied=False)
    assert breaks(released, record(("a", "b"), a=TEXT, b=TEXT, supplied=False)) == []
    assert breaks(released, record((), a=TEXT, supplied=False)) == ["x.a may now be left out"]
    nullable = {"anyOf": [TEXT, {"type": "null"}]}
    assert breaks(released, record(a=nullable, supplied=False)) == ["x.a can now hold other values"]


def test_the_committed_specifications_are_those_the_models_generate():
    committed = {
        path: path.read_text() for path in (CONTRACTS / "asyncapi.yaml", *CONTRACTS.glob("schemas/*"))
    }
    assert committed == generated(), "run `make contracts`"


def test_real_events_satisfy_their_published_schemas():
    items = read_paths([EXAMPLES / "awkward", EXAMPLES / "maqip_2023" / "input"])
    by_kind, schemas = {item.type: item for item in items if isinstance(item, Event)}, json_schemas()
    assert len(by_kind) >= 9
    for kind, event in by_kind.items():
        for encode in (to_json, wire.encoded):
            jsonschema.validate(json.loads(encode(event)), schemas[kind])


def test_every_setting_is_documented():
    pages = "".join(page.read_text() for page in (ROOT / "docs").rglob("*.md"))
    assert [name for name in settings() if f"`{name.removeprefix('setting ')}`" not in pages] == []
