"""A stored fact is read into a twin, which must pass for the contract's own class."""

import ast
import copy
import pickle
from datetime import date
from decimal import Decimal
from pathlib import Path
from random import Random
from types import NoneType, UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

import pytest
from pydantic import BaseModel, JsonValue, ValidationError

import caretally_core
from caretally_contracts import Claim, Fact, make_event, to_json
from caretally_contracts.events import FACT_TYPES
from caretally_core.model.compact import compact_reader

SAMPLES = {
    NoneType: [None],
    bool: [False, True],
    int: [0, 1, 90, 2**70],
    str: ["a:1", "loinc:4548-4", 'x:"é\\\U0001f48a', "a:E11.9", "a@example.org", "1234567893", ""],
    date: [date(1850, 1, 1), date(2023, 2, 28), date(2024, 2, 29), date(2999, 12, 31)],
    Decimal: [Decimal(text) for text in ("0", "-0.00", "7.10", "1E+3", "1E-30", "123456789012.123456789012")],
}
JSON_VALUES = [None, True, 1, 1.0, 0.1, 1e300, 2**70, "2023-01-01", [1, [2.5]], {"a": {"b": None}}]


def made_up(annotation, random):
    origin, parts = get_origin(annotation), get_args(annotation)
    if annotation is JsonValue:
        return random.choice(JSON_VALUES)
    if origin is Annotated:
        return made_up(parts[0], random)
    if origin in (Union, UnionType):
        return made_up(random.choice(parts), random)
    if origin is Literal:
        return random.choice(parts)
    if origin is tuple:
        return [made_up(parts[0], random) for _ in range(random.randrange(3))]
    if origin is dict:
        return {name: made_up(parts[1], random) for name in "abc"[: random.randrange(4)]}
    return (
        valid(annotation, random) if issubclass(annotation, BaseModel) else random.choice(SAMPLES[annotation])
    )


def valid(model, random):
    """Fields are drawn again until the model accepts them."""
    fields = model.model_fields
    drawn, values = [name for name in fields if fields[name].is_required() or random.random() < 0.6], {}
    while True:
        values |= {name: made_up(fields[name].annotation, random) for name in drawn}
        try:
            return model(**values)
        except ValidationError as error:
            drawn = [e["loc"][0] for e in error.errors() if e["loc"]] or list(fields)


def spelled_out(value):
    """Tells 7.10 from 7.1, 1 from True and a list from a tuple, which equality may not."""
    if isinstance(value, BaseModel):
        return value.__class__, {n: spelled_out(getattr(value, n)) for n in value.__class__.model_fields}
    return tuple(map(spelled_out, value)) if isinstance(value, tuple) else repr(value)


@pytest.mark.parametrize("model", FACT_TYPES.values())
def test_a_twin_passes_for_its_fact(model):
    random, read = Random(model.KIND), compact_reader(model)
    for _ in range(40):
        body = to_json(valid(model, random))
        fact, twin = model.model_validate_json(body), read(body)
        assert spelled_out(twin) == spelled_out(fact)
        assert isinstance(twin, model) and isinstance(twin, Fact)
        assert (twin.KIND, twin.dated, twin.fact_id("M1")) == (fact.KIND, fact.dated, fact.fact_id("M1"))
        assert twin == fact and fact == twin and twin == read(body)
        assert to_json(twin) == body
        assert to_json(make_event(twin, "M1")) == to_json(make_event(fact, "M1"))
        assert (twin.model_dump(), twin.model_fields_set) == (fact.model_dump(), fact.model_fields_set)
        assert (repr(twin), dict(twin)) == (repr(fact), dict(fact))
        assert pickle.loads(pickle.dumps(twin)) == copy.deepcopy(twin) == twin.model_copy() == fact


def test_a_twin_is_frozen_and_hashes_like_its_fact():
    claim = Claim(claim_id="C1", start=date(2023, 1, 1), lines=[{"code": "99213", "allowed": "7.10"}])
    twin = compact_reader(Claim)(to_json(claim))
    assert twin in {claim}
    assert twin != claim.model_copy(update={"drg": "470"}) == twin.model_copy(update={"drg": "470"})
    with pytest.raises(AttributeError):
        twin.drg = "470"


def test_no_pure_code_compares_type_with_a_contract():
    """That is false for every twin, and would drop its records without an error."""
    contracts, root = {model.__name__ for model in FACT_TYPES.values()}, Path(caretally_core.__file__).parent
    folders = ("attribution", "engine", "measures", "model", "programs")
    comparisons = [
        f"{path.name}: {ast.unparse(node)}"
        for folder in folders
        for path in (root / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Compare)
        and {"type"} < (names := {part.id for part in ast.walk(node) if isinstance(part, ast.Name)})
        and names & contracts
    ]
    assert not comparisons
