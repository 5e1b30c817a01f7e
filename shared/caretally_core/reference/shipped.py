"""The reference files that come with the package."""

from functools import cache
from hashlib import blake2b
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, NamedTuple

import yaml

FOLDER = Path(__file__).parent
VALUE_SET_PLUGINS = "caretally.value_sets"

# Every value stays text, so that a code such as 0450 is not read as a number.
_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def read_text_yaml(path: Path) -> dict[str, Any]:
    content: dict[str, Any] = yaml.load(path.read_bytes(), _Loader)
    return content


class StayNumbers(NamedTuple):
    transfer_days: int
    unclosed_stay_days: int


@cache
def stay_numbers() -> StayNumbers:
    return StayNumbers(**{name: int(days) for name, days in read_text_yaml(FOLDER / "stays.yaml").items()})


@cache
def value_set_files() -> tuple[Path, ...]:
    """Ours, then those of other packages. Each entry point is the path of a YAML file."""
    plugins = sorted(entry_points(group=VALUE_SET_PLUGINS), key=lambda point: point.name)
    return (*sorted((FOLDER / "value_sets").glob("*.yaml")), *(Path(point.load()) for point in plugins))


@cache
def shipped_digest() -> bytes:
    digest = blake2b(digest_size=16)
    for path in dict.fromkeys((*sorted(FOLDER.rglob("*")), *value_set_files())):
        if path.suffix in (".yaml", ".csv", ".json", ".txt"):
            digest.update(path.name.encode() + b"\0" + path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.digest()
