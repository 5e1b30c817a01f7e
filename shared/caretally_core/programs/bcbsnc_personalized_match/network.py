"""Who is contracted, with which groups, and who is left out of scoring."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from caretally_core.programs.bcbsnc_personalized_match.inputs import Contract
from caretally_core.programs.bcbsnc_personalized_match.rules import MatchRules


class Group(NamedTuple):
    tin: str
    specialty: str
    state: str

    @property
    def id(self) -> str:
        return "-".join(self)


@dataclass(slots=True)
class Specialist:
    npi: str
    contracts: list[tuple[Group, Contract]] = field(default_factory=list)
    groups: list[Group] = field(default_factory=list)
    """Those contracted with on the last day of the measurement period."""
    anti_steerage: bool = False
    in_compliance: bool = True

    @property
    def is_peer(self) -> bool:
        """Do this specialist's figures enter medians, benchmarks and group scores?"""
        return self.in_compliance and not self.anti_steerage


def build_network(contracts: Iterable[Contract], active_on: date, rules: MatchRules) -> dict[str, Specialist]:
    """Contracts that began after `active_on` are kept: such specialists are listed, though not scored."""
    network: dict[str, Specialist] = {}
    for contract in contracts:
        if contract.end_date and contract.end_date < active_on:
            continue
        specialist = network.setdefault(contract.npi, Specialist(contract.npi))
        group = Group(contract.tin, rules.specialty(contract.specialty), contract.state)
        specialist.contracts.append((group, contract))
        specialist.anti_steerage |= contract.anti_steerage
        specialist.in_compliance &= contract.in_compliance
        if (contract.start_date or active_on) <= active_on and group not in specialist.groups:
            specialist.groups.append(group)
    return network
