"""Who gave a service."""

from caretally_core.attribution.specialties import UNKNOWN, specialty_of
from caretally_core.measures.shared.visits import clinician_of
from caretally_core.model.history import History
from caretally_core.model.record import Entry


def specialties_of(member: History, entry: Entry) -> set[str]:
    """Every specialty the roster gives the clinician, whatever the listing's dates. Empty if not known."""
    npi = clinician_of(member, entry)
    listings = member.plan.listings(npi) if npi else ()
    return {specialty_of(listing.specialty) for listing in listings} - {UNKNOWN}
