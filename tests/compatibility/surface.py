"""The public surface as a flat map, and what counts as breaking it.

Each entry maps a name to what it offers: {"allows": [...]} and {"required": bool} for things a user supplies.
"""

import inspect
import re
from importlib import import_module

import typer

import caretally_contracts
from caretally.cli.main import build_app
from caretally_contracts.events import NOTICE_TYPES
from caretally_contracts.specification import json_schemas
from caretally_core.runtime.settings import EnvironmentSettings
from tests.support.material import ROOT

_AT_MOST = ("maxLength", "maxItems", "maxProperties", "maximum", "exclusiveMaximum")
_AT_LEAST = ("minLength", "minItems", "minimum", "exclusiveMinimum")
_SETTINGS_MODULES = ("caretally.ingest.settings", "caretally.mailer.settings", "caretally.portal.settings")


def _choices(schema, document, seen):
    if reference := schema.get("$ref"):
        if reference not in seen:
            target = document
            for part in reference.split("/")[1:]:
                target = target[part]
            yield from _choices(target, document, (*seen, reference))
    elif options := schema.get("anyOf") or schema.get("oneOf"):
        for option in options:
            yield from _choices(option, document, seen)
    else:
        yield schema, seen


def flatten(name, schema, document, *, supplied, required=False, seen=()):
    """`supplied` is true for what users send, and false for what they receive."""
    entry, found = {"allows": [], "required": required, "supplied": supplied}, {}
    for choice, trail in _choices(schema, document, seen):
        values = choice.get("enum") or ([choice["const"]] if "const" in choice else None)
        entry["allows"] += [f"={value}" for value in values] if values else [choice.get("type", "any")]
        entry |= {limit: choice[limit] for limit in (*_AT_MOST, *_AT_LEAST, "pattern") if limit in choice}
        for field, part in choice.get("properties", {}).items():
            needed = field in choice.get("required", ())
            found |= flatten(
                f"{name}.{field}", part, document, supplied=supplied, required=needed, seen=trail
            )
        for key in ("items", "additionalProperties"):
            if isinstance(choice.get(key), dict):
                found |= flatten(f"{name}.[]", choice[key], document, supplied=supplied, seen=trail)
    return {name: entry, **found}


def events():
    found = {}
    for kind, schema in json_schemas().items():
        found |= flatten(f"event {kind}", schema, schema, supplied=kind not in NOTICE_TYPES)
    return found


def routes(service, openapi):
    found = {}
    for path, operations in openapi["paths"].items():
        for method, operation in operations.items():
            name = f"route {service} {method.upper()} {path}"
            found[name] = {}
            for given in operation.get("parameters", ()):
                needed = given.get("required", False)
                found |= flatten(
                    f"{name}.{given['name']}", given["schema"], openapi, supplied=True, required=needed
                )
            bodies = {"body": operation.get("requestBody", {})}
            bodies |= {status: answer for status, answer in operation["responses"].items() if status < "300"}
            for part, body in bodies.items():
                if schema := body.get("content", {}).get("application/json", {}).get("schema"):
                    found |= flatten(f"{name}.{part}", schema, openapi, supplied=part == "body")
    return found


def commands(command=None, name="command caretally"):
    command = command or typer.main.get_command(build_app())
    found, position = {name: {}}, 0
    for parameter in command.params:
        choices = [f"={choice}" for choice in parameter.type_descriptor.choices or ()]
        entry = {"allows": choices or ["any"], "required": parameter.required, "supplied": True}
        if parameter.param_type_name == "argument":
            position += 1
            found[f"{name}.argument {position}"] = entry
        else:
            found |= {f"{name}.{flag}": entry for flag in (*parameter.opts, *parameter.secondary_opts)}
    for word, child in getattr(command, "commands", {}).items():
        found |= commands(child, f"{name} {word}")
    return found


def settings():
    for module in _SETTINGS_MODULES:
        import_module(module)
    kinds = EnvironmentSettings.__subclasses__()
    return {f"setting CARETALLY_{name.upper()}": {} for kind in kinds for name in kind.model_fields}


def _callable(name, function):
    found = {name: {}}
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        needed = parameter.default is parameter.empty and parameter.kind not in (
            parameter.VAR_POSITIONAL,
            parameter.VAR_KEYWORD,
        )
        place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"position {position}"
        found[f"{name}.{parameter.name}"] = {"allows": [place], "required": needed, "supplied": True}
    return found


def _python_name(name, thing, attributes=()):
    if inspect.isfunction(thing):
        return _callable(name, thing)
    found = {name: {}}
    for field, about in getattr(thing, "model_fields", {}).items():
        found[f"{name}.{field}"] = {"allows": ["any"], "required": about.is_required(), "supplied": True}
    for attribute in (*attributes, *sorted(getattr(thing, "__abstractmethods__", ()))):
        if hasattr(thing, attribute):
            found |= _python_name(f"{name}.{attribute}", getattr(thing, attribute))
    return found


def python_names():
    """All of the contracts package, and the names in the last table of docs/extending.md."""
    found = {}
    for name in caretally_contracts.__all__:
        found |= _python_name(f"python caretally_contracts.{name}", getattr(caretally_contracts, name))
    table = (ROOT / "docs" / "extending.md").read_text().partition("## Names you can rely on")[2]
    for module, names, attributes in re.findall(r"^\| `([\w.]+)` \| (.+) \| (.+) \|$", table, re.MULTILINE):
        for name in re.findall(r"`(\w+)`", names):
            thing = getattr(import_module(f"caretally_core.{module}"), name)
            found |= _python_name(
                f"python caretally_core.{module}.{name}", thing, re.findall(r"`(\w+)`", attributes)
            )
    return found


def surface(openapi_by_service):
    found = events() | commands() | settings() | python_names()
    for service, openapi in openapi_by_service.items():
        found |= routes(service, openapi)
    return found


def _covers(wide, narrow):
    return "any" in wide or all(v in wide or (v.startswith("=") and "string" in wide) for v in narrow)


def _changes(old, new):
    if not old.get("supplied"):
        if not _covers(old.get("allows", ()), new.get("allows", ())):
            yield "can now hold other values"
        if old.get("required") and not new.get("required"):
            yield "may now be left out"
        return
    if not _covers(new["allows"], old["allows"]):
        yield "no longer takes the same values"
    if new["required"] and not old["required"]:
        yield "is now required"
    tighter = [n for n in _AT_MOST if n in new and new[n] < old.get(n, float("inf"))]
    tighter += [n for n in _AT_LEAST if n in new and new[n] > old.get(n, float("-inf"))]
    if tighter or new.get("pattern", old.get("pattern")) != old.get("pattern"):
        yield "has a tighter limit"


def breaks(released, current):
    found = [f"{name} is gone" for name in released if name not in current]
    for name, new in current.items():
        if name in released:
            found += (f"{name} {change}" for change in _changes(released[name], new))
        elif new.get("required") and new.get("supplied") and name.rpartition(".")[0] in released:
            found.append(f"{name} is new and required")
    return found
