"""What pure code may ask of reference data. `caretally_core.reference` supplies it."""

from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass
from decimal import Decimal
from typing import Protocol


@dataclass(frozen=True, slots=True)
class Ingredient:
    name: str
    """Lower-case generic name without its salt, such as "atorvastatin"."""
    classes: frozenset[str]
    strength_mg: Decimal | None = None


@dataclass(frozen=True, slots=True)
class Drug:
    ingredients: tuple[Ingredient, ...]
    classes: frozenset[str]
    """Those of all its ingredients. Empty for a known drug that no measure cares about."""


class Drugs(Protocol):
    @property
    def resolve(self) -> Callable[[str | None, str | None, str | None], Drug | None]:
        """From an NDC, an RxNorm code and a name. None if nothing given identifies the drug."""


class ValueSets(Protocol):
    @property
    def names(self) -> frozenset[str]: ...

    def containing(self, system: str) -> Mapping[str, tuple[str, ...]]:
        """Indexed by any code of that system, gives the names of the sets that hold it, or ()."""


class HccModel(Protocol):
    @property
    def diagnoses(self) -> Set[str]:
        """Every code that can have a category."""

    def categories(self, diagnosis: str, age: int | None, sex: str) -> frozenset[int]: ...

    def below(self, hcc: int) -> frozenset[int]:
        """The categories that this one outranks in the hierarchy."""

    def is_chronic(self, hcc: int) -> bool: ...

    def label(self, hcc: int) -> str: ...

    def is_eligible_service(self, code: str, year: int) -> bool:
        """Does this CPT or HCPCS code make a claim count for risk adjustment?"""


@dataclass(frozen=True, slots=True)
class StarCuts:
    thresholds: tuple[int, int, int, int]
    """Whole percents for 2, 3, 4 and 5 stars."""
    lower_is_better: bool
    star_year: int
    release: str


class CutPoints(Protocol):
    def lookup(self, measure: str, star_year: int, release: str | None = None) -> StarCuts | None:
        """That year's cut points, or else those of the nearest year that has some."""


class StayRules(Protocol):
    @property
    def transfer_days(self) -> int:
        """An admission this soon after a discharge continues the stay."""

    @property
    def unclosed_stay_days(self) -> int:
        """How long an EHR's admission with no discharge is taken to last."""


class Reference(Protocol):
    @property
    def version(self) -> str: ...

    @property
    def value_sets(self) -> ValueSets: ...

    @property
    def drugs(self) -> Drugs: ...

    @property
    def cut_points(self) -> CutPoints: ...

    @property
    def stay_rules(self) -> StayRules: ...

    def hcc_model(self, version: str) -> HccModel: ...

    def miles_between(self, zip_code: str, other: str) -> float | None:
        """None if either ZIP code is unknown."""
