"""Compact, read-only twins of the facts, which are several times quicker to decode and to read.

A twin is generated from its contract and passes for it, except to `type()`: use `isinstance`.
"""

from collections.abc import Callable
from functools import cache, reduce
from inspect import getattr_static
from operator import or_
from types import FunctionType, UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin

import msgspec
from pydantic import BaseModel, JsonValue
from pydantic.fields import FieldInfo

M = TypeVar("M", bound=BaseModel)

_LEFT_TO_PYDANTIC = (
    *("model_copy", "model_dump", "model_dump_json", "model_extra", "model_fields_set"),
    *("copy", "dict", "json"),
    *("__dict__", "__pydantic_extra__", "__pydantic_fields_set__", "__pydantic_private__"),
    *("__deepcopy__", "__hash__", "__iter__", "__reduce_ex__", "__repr__", "__str__"),
)


def compact_reader(model: type[M]) -> Callable[[bytes], M]:
    """Reads what `to_json` wrote of a valid model. Constraints are not checked again."""
    return msgspec.json.Decoder(_twin(model)).decode


@cache
def _twin(model: type[BaseModel]) -> Any:
    model.model_rebuild()
    fields = [(name, _plain(field.annotation), _default(field)) for name, field in model.model_fields.items()]
    # A `__getattr__` would be shorter, and would slow down the reading of every field.
    namespace = _shared_with(model) | {name: _forwarded(model, name) for name in _LEFT_TO_PYDANTIC}
    return msgspec.defstruct(
        model.__name__,
        fields,
        namespace=namespace | {"__class__": model},
        frozen=True,
        gc=False,
        kw_only=True,
        omit_defaults=True,
    )


def _default(field: FieldInfo) -> Any:
    return msgspec.NODEFAULT if field.is_required() else field.get_default(call_default_factory=True)


def _plain(annotation: Any) -> Any:
    """The type without its constraints, and with twins in place of models."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if annotation is JsonValue:
        return Any
    if origin is Annotated:
        return _plain(parts[0])
    if origin in (Union, UnionType):
        return reduce(or_, map(_plain, parts))
    if origin in (tuple, list, dict):
        return origin[tuple(map(_plain, parts))]
    return (
        _twin(annotation)
        if isinstance(annotation, type) and issubclass(annotation, BaseModel)
        else annotation
    )


def _shared_with(model: type[BaseModel]) -> dict[str, Any]:
    """The model's constants, properties and methods."""
    shared = {}
    for name in dir(model):
        if not name.startswith("_") or name.startswith("__pydantic_"):
            member = getattr_static(model, name)
            shared[name] = member if isinstance(member, property | FunctionType) else getattr(model, name)
    return shared


def _forwarded(model: type[BaseModel], name: str) -> property:
    return property(lambda twin: getattr(model.model_validate_json(msgspec.json.encode(twin)), name))
