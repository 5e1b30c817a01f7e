"""The pages. Each is a view of the API, put through a template."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Form, HTTPException, Request, Response
from fastapi.responses import PlainTextResponse, RedirectResponse

from caretally.portal import links
from caretally.portal.access.visit import Anyone, MaybeVisit, Reader, not_found
from caretally.portal.api import PROGRAM
from caretally.portal.rendering import ASSETS, render
from caretally.portal.state import ThePortal
from caretally.portal.views import (
    audit_log,
    changes,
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
from caretally.portal.views.changes import Watched
from caretally.portal.views.paging import Paging
from caretally_core.store import scope
from caretally_core.store.keys import Role

router = APIRouter(include_in_schema=False)


def _frame(request: Request, visit: MaybeVisit) -> dict[str, Any]:
    """What surrounds any page. The stamp is taken before the page's data, so that no change is missed."""
    if visit is None:
        return {}
    path, query = request.path_params, request.query_params
    named = {name: path[name] or query.get("id", "") for name in ("provider_id", "member_id") if name in path}
    watched = Watched(named.get("provider_id") or query.get("provider", ""), named.get("member_id", ""))
    with visit.portal.database.read() as connection:
        matches = any(scoring.program == find_care.PROGRAM for scoring in scope.load(connection).scorings)
    return {
        "changes": links.with_query("/changes", **watched._asdict()),
        "stamp": changes.stamp(visit, watched),
        "find_care": matches and (visit.own_provider is None or visit.portal.settings.find_care_public),
    }


Frame = Annotated[dict[str, Any], Depends(_frame)]


def _page(path: str, view: Callable[..., Any], template: str) -> None:
    def show(request: Request, frame: Frame, shown: Annotated[Any, Depends(view)]) -> Response:
        return render(request, template, view=shown, frame=frame)

    router.get(path, name=template)(show)


_page(PROGRAM, overview.providers, "providers.html")
_page(f"{PROGRAM}/providers/{{provider_id:path}}", scorecard.scorecard, "scorecard.html")
_page(f"{PROGRAM}/worklist", outcomes.worklist, "worklist.html")
_page(f"{PROGRAM}/reports", reports.listed, "reports.html")
_page(f"{PROGRAM}/dispute", disputing.disputable, "dispute_form.html")
_page("/members/{member_id:path}", members.member, "member.html")
_page("/disputes", disputes.listed, "disputes.html")
_page("/disputes/{dispute_id}", disputes.one, "dispute.html")
_page("/feeds", feeds.health, "feeds.html")
_page("/feeds/deliveries/{delivery_id}", feeds.rejects, "delivery.html")
_page("/feeds/dead-letters", feeds.dead, "dead_letters.html")
_page("/feeds/problems/{problem}", feeds.affected, "problem.html")
_page("/audit", audit_log.entries, "audit.html")
router.get(f"{PROGRAM}/reports/{{kind}}")(reports.preliminary)
router.get("/reports/{report_id}/{kind}")(reports.published)


@router.get("/")
def home(request: Request, visit: Anyone, frame: Frame) -> Response:
    if visit.person.role == Role.FEED:
        return RedirectResponse("/feeds", 303)
    found = overview.programs(visit)
    if len(found) != 1:
        return render(request, "programs.html", view=found, frame=frame)
    only = found[0].program, found[0].year
    own = visit.own_provider
    return RedirectResponse(links.scorecard_path(*only, own) if own else links.program_path(*only), 303)


@router.get("/find-care")
def find_care_page(
    request: Request,
    portal: ThePortal,
    visit: MaybeVisit,
    frame: Frame,
    paging: Paging,
    zip: str = "",
    radius: float = 25,
    specialty: str = "",
    sort: Literal["match", "distance"] = "match",
) -> Response:
    problem = ""
    try:
        found = find_care.specialists(request, portal, visit, paging, zip, radius, specialty, sort)
    except HTTPException as error:
        if error.status_code != 422:
            raise
        found, problem = find_care.specialists(request, portal, visit, paging), error.detail
    return render(
        request, "find_care.html", 422 if problem else 200, view=found, frame=frame, problem=problem
    )


def _mendable(error: HTTPException) -> str:
    """What to say above a form that is shown again, with what was typed still in it."""
    if error.status_code not in (409, 422):
        raise error
    return error.detail


@router.post("/disputes")
def open_dispute(
    request: Request, visit: Reader, frame: Frame, new: Annotated[disputing.NewDispute, Form()]
) -> Response:
    try:
        return RedirectResponse(f"/disputes/{disputing.open_dispute(visit, new).id}", 303)
    except HTTPException as error:
        typed = {"problem": _mendable(error), "typed": new}
        shown = disputing.disputable(
            visit, new.program, new.year, new.member_id, new.measure, new.provider_id, new.key
        )
        return render(request, "dispute_form.html", error.status_code, view=shown, frame=frame, **typed)


@router.post("/disputes/{dispute_id}/decision")
def decide(
    request: Request,
    visit: Reader,
    frame: Frame,
    dispute_id: str,
    decision: Annotated[disputing.Decision, Form()],
) -> Response:
    try:
        return RedirectResponse(f"/disputes/{disputing.decide(visit, dispute_id, decision).id}", 303)
    except HTTPException as error:
        typed = {"problem": _mendable(error), "typed": decision}
        shown = disputes.one(visit, dispute_id)
        return render(request, "dispute.html", error.status_code, view=shown, frame=frame, **typed)


@router.get("/changes")
def latest_stamp(visit: Reader, provider: str = "", member: str = "") -> Response:
    return PlainTextResponse(changes.stamp(visit, Watched(provider, member)))


@router.get("/static/{name}")
async def asset(name: str) -> Response:
    if name not in ASSETS:
        raise not_found()
    # Pages ask for an asset under its digest, so a browser may keep it.
    found = ASSETS[name]
    return Response(found.content, headers={"Cache-Control": "max-age=31536000"}, media_type=found.media_type)
