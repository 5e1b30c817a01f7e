"""Finds a product from any spelling of its National Drug Code.

An NDC is a labeler, a product and a package: 4-4-2, 5-3-2 or 5-4-1 digits on a label, and padded to 5-4-2 on
a claim. The package says nothing about the drug, so products are kept by their first two parts.
"""

import re
from collections.abc import Iterable, Sequence

_PARTS = re.compile(r"(\d{1,6})[- ]([\d*]{1,4})(?:[- ]([\d*]{1,2}))?")
_DIGITS = re.compile(r"0*(\d{1,11})(?:\.0+)?")
_LABEL_DIGITS = 10

Listing = Iterable[tuple[str, Sequence[str]]]
"""Descriptions, each with the codes that it describes."""


def product_code(ndc: str) -> str | None:
    """Labeler and product as a directory gives them: "0071-0155", or nine digits if they came padded."""
    ndc = ndc.strip()
    if (parts := _PARTS.fullmatch(ndc)) and len(ndc.replace("-", "").replace(" ", "")) < 11:
        return f"{parts[1]}-{parts[2]}".replace("*", "0")
    if parts:
        return _padded(parts[1], parts[2])
    digits = _DIGITS.fullmatch(ndc)
    # Ten digits with no hyphens do not show where the product ends, unless zeros led them.
    return digits[1].zfill(11)[:9] if digits and (len(digits[1]) != _LABEL_DIGITS or ndc[0] == "0") else None


def _padded(labeler: str, product: str) -> str:
    return labeler.lstrip("0").zfill(5) + product.replace("*", "0").zfill(4)


class NdcDirectory:
    def __init__(self, listing: Listing) -> None:
        self._descriptions: dict[str, str] = {}
        self._product_digits: dict[str, int] = {}
        for description, product_codes in listing:
            for code in product_codes:
                labeler, hyphen, product = code.partition("-")
                key = _padded(labeler, product) if hyphen else code
                self._descriptions[key] = description
                if hyphen:
                    self._product_digits[key] = len(product)

    def describe(self, ndc: str) -> list[str]:
        """Several descriptions if ten digits with no hyphens can be read as several products."""
        return [self._descriptions[key] for key in self._readings(ndc.strip()) if key in self._descriptions]

    def _readings(self, ndc: str) -> list[str]:
        if parts := _PARTS.fullmatch(ndc):
            return [_padded(parts[1], parts[2])]
        if not (number := _DIGITS.fullmatch(ndc)):
            return []
        digits = number[1]
        claim_form = digits.zfill(11)[:9]
        if len(digits) != _LABEL_DIGITS or claim_form in self._descriptions:
            return [claim_form]
        # Four-digit labelers start with a zero, so ten digits that do not are 5-3-2 or 5-4-1.
        label_forms = {size: _padded(digits[:5], digits[5 : 5 + size]) for size in (3, 4)}
        return [key for size, key in label_forms.items() if self._product_digits.get(key, size) == size]


def claim_spellings(ndc: str) -> list[str]:
    """The 11-digit codes that this spelling may stand for."""
    ndc = ndc.strip()
    if (parts := _PARTS.fullmatch(ndc)) and parts[3]:
        return [_padded(parts[1], parts[2]) + parts[3].replace("*", "0").zfill(2)]
    if not (number := _DIGITS.fullmatch(ndc)):
        return []
    digits = number[1]
    if len(digits) != _LABEL_DIGITS:
        return [digits.zfill(11)]
    return [digits[:at] + "0" + digits[at:] for at in (0, 5, 9)]
