"""Who gave a billed service."""

from caretally_contracts import Claim, ClaimLine


def rendered_by(claim: Claim, line: ClaimLine | None = None) -> str | None:
    """The NPI of the line's clinician, or the claim's, or whoever billed."""
    return (line and line.rendering_npi) or claim.rendering_npi or claim.billing_npi
