"""The reference files that come with the package."""

from functools import cache
from hashlib import blake2b
from pathlib import Path
from typing import Any

import yaml

FOLDER = Path(__file__).parent

# Every value stays text, so that a code such as 0450 is not read as a number.
_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def read_text_yaml(path: Path) -> dict[str, Any]:
    content: dict[str, Any] = yaml.load(path.read_bytes(), _Loader)
    return content


@cache
def shipped_digest() -> bytes:
    digest = blake2b(digest_size=16)
    for path in sorted(FOLDER.rglob("*")):
        if path.suffix in (".yaml", ".csv", ".json", ".txt"):
            digest.update(path.name.encode() + b"\0" + path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.digest()
