"""File and folder names made from providers' ids, which are users' text."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from hashlib import blake2b

from caretally_core.reports.kinds import FORMATS
from caretally_core.reports.model import Report

_PORTABLE = re.compile(r"[^\W_]([\w .,&()+'-]*[\w)])?")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\w|lpt\w) *(\..*)?", re.IGNORECASE)
_LONGEST_BYTES = 120


def _ascii(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "-", text).strip("-")[:48] or "provider"


def _mark(text: str) -> str:
    return blake2b(text.encode(errors="replace"), digest_size=8).hexdigest()


def _folded(text: str) -> str:
    """The same for names that any file system takes to be one."""
    return unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", text).upper().casefold())


def folders_for(provider_ids: Collection[str]) -> dict[str, str]:
    """Each id as it is, if that is safe and its own. Otherwise a plain spelling, ~, and its digest."""
    sharing = Counter(map(_folded, set(provider_ids)))

    def folder(id_: str) -> str:
        portable = _PORTABLE.fullmatch(id_) and not _WINDOWS_DEVICE.fullmatch(id_)
        if portable and len(id_.encode()) <= _LONGEST_BYTES and sharing[_folded(id_)] == 1:
            return id_
        return f"{_ascii(id_)}~{_mark(id_)}"

    return {id_: folder(id_) for id_ in provider_ids}


def short_name(kind: str, format_name: str) -> str:
    return f"{kind}.{FORMATS[format_name].extension}"


def full_name(report: Report, kind: str, format_name: str) -> str:
    """Says whose report it is and which issue, in ASCII letters, digits, dots, dashes and underscores."""
    provider = _ascii(report.provider_id)
    if provider != report.provider_id:
        provider += f"-{_mark(report.provider_id)[:8]}"
    issue = (
        f"{report.month}-{report.stage}-r{report.revision}" if report.id else f"{report.as_of}-preliminary"
    )
    return f"{_ascii(report.program)}-{report.year}_{provider}_{issue}_{short_name(kind, format_name)}"
