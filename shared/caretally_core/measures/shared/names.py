"""Types for rules that name reference data, so that a misspelt name is refused before anyone is scored."""

from difflib import get_close_matches
from typing import Annotated

from pydantic import AfterValidator, ValidationInfo


def _known(kind: str) -> AfterValidator:
    def check(name: str, info: ValidationInfo) -> str:
        names = (info.context or {}).get(kind)
        if names is not None and name not in names:
            hint = "".join(f". Did you mean {close}?" for close in get_close_matches(name, sorted(names), 1))
            raise ValueError(f"there is no {kind} named {name!r}{hint}")
        return name

    return AfterValidator(check)


ValueSet = Annotated[str, _known("value set")]
DrugClass = Annotated[str, _known("drug class")]
