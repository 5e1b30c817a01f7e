"""The JSON API."""

from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel

from caretally.portal.views import (
    audit_log,
    disputes,
    disputing,
    feeds,
    find_care,
    members,
    outcomes,
    overview,
    reports,
    scorecard,
)

PROGRAM = "/programs/{program}/{year}"


class Refusal(BaseModel):
    detail: str


_REFUSALS: dict[int | str, dict[str, Any]] = {
    code: {"description": description, "model": Refusal}
    for code, description in {
        401: "No valid key.",
        403: "The key's role does not allow this.",
        404: "It does not exist, or is another provider's.",
        422: "A value is wrong.",
    }.items()
}
_CONFLICT: dict[int | str, dict[str, Any]] = {
    409: {"description": "The window has closed, or the dispute's state does not allow it.", "model": Refusal}
}
_READS: dict[str, dict[str, tuple[str, Any]]] = {
    "access": {"/me": ("get_me", overview.me), "/audit": ("list_audit_entries", audit_log.entries)},
    "ratings": {
        "/programs": ("list_programs", overview.programs),
        f"{PROGRAM}/providers": ("list_providers", overview.providers),
        f"{PROGRAM}/providers/{{provider_id:path}}": ("get_scorecard", scorecard.scorecard),
    },
    "members": {
        f"{PROGRAM}/worklist": ("list_outcomes", outcomes.worklist),
        "/members/{member_id:path}": ("get_member", members.member),
    },
    "reports": {
        f"{PROGRAM}/reports": ("list_reports", reports.listed),
        f"{PROGRAM}/reports/{{kind}}": ("download_preliminary_report", reports.preliminary),
        "/reports/{report_id}/{kind}": ("download_published_report", reports.published),
    },
    "disputes": {
        f"{PROGRAM}/dispute": ("get_dispute_options", disputing.disputable),
        "/disputes": ("list_disputes", disputes.listed),
        "/disputes/{dispute_id}": ("get_dispute", disputes.one),
    },
    "feeds": {
        "/feeds": ("get_feed_health", feeds.health),
        "/feeds/deliveries/{delivery_id}": ("list_rejects", feeds.rejects),
        "/feeds/dead-letters": ("list_dead_letters", feeds.dead),
        "/feeds/problems/{problem}": ("list_affected_members", feeds.affected),
    },
    "find care": {"/find-care": ("find_care", find_care.specialists)},
}

router = APIRouter(prefix="/v1", responses=_REFUSALS, generate_unique_id_function=lambda route: route.name)
for _tag, _views in _READS.items():
    for _path, (_name, _view) in _views.items():
        router.get(_path, name=_name, tags=[_tag])(_view)
router.post("/disputes", status_code=201, tags=["disputes"], responses=_CONFLICT)(disputing.open_dispute)
router.post("/disputes/{dispute_id}/decision", name="decide_dispute", tags=["disputes"], responses=_CONFLICT)(
    disputing.decide
)
