"""Field types and the base class shared by every event's data."""

from datetime import date
from decimal import Decimal
from typing import Annotated, ClassVar

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

EARLIEST_DAY = date(1850, 1, 1)
# Later than any real date, and far enough from date.max that adding a look-ahead cannot overflow.
LATEST_DAY = date(2999, 12, 31)

_PRINTABLE = r"^[^\x00-\x1f\x7f]*$"

Id = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=256, pattern=_PRINTABLE)
]
Text = Annotated[str, StringConstraints(max_length=2000, pattern=r"^[^\x00]*$")]
BareCode = Annotated[
    str,
    StringConstraints(strip_whitespace=True, to_upper=True, min_length=1, max_length=64, pattern=_PRINTABLE),
]
# "system:code", such as "loinc:4548-4". The systems that measures read are listed in docs/events.md.
Code = Annotated[str, StringConstraints(max_length=256, pattern=r"^[a-z0-9_.-]+:[^\x00-\x1f\x7f]+$")]
Day = Annotated[date, Field(ge=EARLIEST_DAY, le=LATEST_DAY)]
Number = Annotated[Decimal, Field(gt=-(10**15), lt=10**15, allow_inf_nan=False)]


class Model(BaseModel):
    # Schemas are built on first use, which keeps commands that touch few events quick to start.
    model_config = ConfigDict(frozen=True, defer_build=True)


class Fact(Model):
    """Something a feed asserts. Its natural key is (event source, KIND, fact_id)."""

    KIND: ClassVar[str]
    """The `type` of the event that carries this fact."""

    ABOUT_MEMBER: ClassVar[bool] = True
    """False for facts about the plan as a whole: rosters, program inputs and reference data."""

    def fact_id(self, subject: str) -> str:
        raise NotImplementedError

    @property
    def dated(self) -> date | None:
        """An evaluation as of an earlier date ignores the fact. None: it always applies."""
        return None


def require_order(first: date | None, last: date | None, first_name: str, last_name: str) -> None:
    if first and last and last < first:
        raise ValueError(f"{last_name} is before {first_name}")
