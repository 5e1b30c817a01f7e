"""Fetches the FDA's NDC Directory, and keeps one import of all the editions seen."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx

from caretally.cli import delivery
from caretally.ingest.formats.reference_files.collecting import by_description
from caretally_contracts import ReferenceImport
from caretally_core.errors import CareTallyError, UsageError
from caretally_core.reference.imports import ImportContent, content_of, make_import

NAME = "ndc-directory"
MAX_DOWNLOAD_BYTES = 2**30
TIMEOUT_SECONDS = 60
_BY_HAND = "Fetch it another way, and run `caretally reference ndc FILE`."


@contextmanager
def downloaded(url: str) -> Iterator[Path]:
    if not url.lower().startswith(("http://", "https://")):
        raise UsageError("--url must start with http:// or https://.")
    with TemporaryDirectory(prefix="caretally-") as folder:
        path = Path(folder, "download")
        try:
            _save(url, path)
        except httpx.HTTPStatusError as error:
            raise CareTallyError(
                f"The download failed: HTTP {error.response.status_code}. {_BY_HAND}"
            ) from None
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise CareTallyError(f"The download failed: {str(error) or 'no answer'}. {_BY_HAND}") from None
        yield path


def _save(url: str, path: Path) -> None:
    with (
        httpx.stream("GET", url, follow_redirects=True, timeout=TIMEOUT_SECONDS) as reply,
        path.open("wb") as file,
    ):
        reply.raise_for_status()
        for chunk in reply.iter_bytes():
            if file.tell() + len(chunk) > MAX_DOWNLOAD_BYTES:
                raise CareTallyError(
                    f"The download is over {MAX_DOWNLOAD_BYTES:,} bytes, so it is not the directory."
                )
            file.write(chunk)


def added_to_stored(found: Sequence[ReferenceImport], data_dir: Path | None) -> ReferenceImport:
    """The FDA drops a product once it is no longer sold, but last year's claims still carry its code."""
    if not all(each.category == "drugs" and "ndc" in content_of(each).drugs for each in found):
        raise UsageError("This is not a directory of NDCs. Use `caretally reference import`.")
    earlier = [
        each for each in delivery.stored_imports(data_dir) if (each.category, each.name) == ("drugs", NAME)
    ]
    descriptions: dict[str, str] = {}
    for each in (*earlier, *found):
        with suppress(ValueError):
            listed = content_of(each).drugs.get("ndc", {})
            descriptions.update((code, text) for text, codes in listed.items() for code in codes)
    try:
        return make_import(NAME, ImportContent(replace=False, drugs={"ndc": by_description(descriptions)}))
    except ValueError as error:
        raise CareTallyError(f"{NAME}: {error}") from None
