"""Finds mail addresses in what people type into a roster."""

import re
from typing import NamedTuple

_ATOM = r"[A-Za-z0-9!#$%&'*+/=?^_`{|}~-]+"
_LOCAL_PART = re.compile(rf"{_ATOM}(\.{_ATOM})*")
_LABEL = r"[a-z0-9]([a-z0-9-]*[a-z0-9])?"
_DOMAIN = re.compile(rf"{_LABEL}(\.{_LABEL})*")
_QUOTED_NAME = re.compile(r'"[^"]*"\s*(?=<)')
_WORD = re.compile(r'[^\s,;<>()"]+')
_LONGEST_ADDRESS, _LONGEST_LOCAL_PART = 254, 64


class Addresses(NamedTuple):
    usable: list[str]
    unusable: list[str]


def mailbox(text: str) -> str | None:
    """The address as SMTP carries it, or None if the text is not one."""
    local, _, domain = text.rpartition("@")
    if not domain.isascii():
        import idna

        try:
            domain = idna.encode(domain, uts46=True).decode()
        except UnicodeError:
            return None
    address = f"{local}@{domain.lower()}"
    fits = len(local) <= _LONGEST_LOCAL_PART and len(address) <= _LONGEST_ADDRESS
    # Mail programs would decode =?...?= into some other address.
    if fits and _LOCAL_PART.fullmatch(local) and "=?" not in local and _DOMAIN.fullmatch(domain.lower()):
        return address
    return None


def addresses_in(text: str) -> Addresses:
    """Addresses may be separated by commas, semicolons or blanks, and may have names before them."""
    usable: dict[str, str] = {}
    unusable = []
    for word in _WORD.findall(_QUOTED_NAME.sub(" ", text)):
        if "@" not in word:
            continue
        if address := mailbox(re.sub("(?i)^mailto:", "", word).rstrip(".")):
            usable.setdefault(address.lower(), address)
        else:
            unusable.append(word)
    return Addresses(list(usable.values()), unusable)
