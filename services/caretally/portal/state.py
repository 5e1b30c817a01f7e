"""What one portal process holds between requests."""

import json
from collections.abc import Callable
from functools import lru_cache
from threading import Lock
from typing import Annotated, Any

from fastapi import Depends, Request

from caretally.portal.access.oidc import IdentityProvider
from caretally.portal.access.throttle import Throttle
from caretally.portal.settings import PortalSettings
from caretally.portal.summaries import Summaries
from caretally_core.catalog.programs import load_program
from caretally_core.engine.evaluation import Scoring
from caretally_core.model.program import Program
from caretally_core.store.database import Database
from caretally_core.store.scope import ContextCache, Scope


class Portal:
    def __init__(
        self, database: Database, settings: PortalSettings, wake_relay: Callable[[], object]
    ) -> None:
        self.database, self.settings, self.wake_relay = database, settings, wake_relay
        self.summaries = Summaries()
        self.failed_sign_ins = Throttle(settings.sign_in_attempts, seconds=300)
        self.public_searches = Throttle(settings.find_care_searches, seconds=60)
        self.identity_provider = IdentityProvider(settings) if settings.oidc_issuer else None
        self.contexts, self.contexts_lock = ContextCache(), Lock()
        self.waiting_batches: int | None = None
        """On the fact streams. None while Redis does not answer."""


async def portal_of(request: Request) -> Portal:
    portal: Portal = request.app.state.portal
    return portal


ThePortal = Annotated[Portal, Depends(portal_of)]


@lru_cache(maxsize=64)
def _program(scoring: Scoring, overrides: str) -> Program[Any]:
    return load_program(*scoring, json.loads(overrides), check=False)


def program_in(scope: Scope, scoring: Scoring) -> Program[Any]:
    return _program(scoring, json.dumps(scope.overrides.get(str(scoring), {})))
