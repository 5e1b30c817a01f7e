"""The portal over a real store, in this process, with the pipeline's steps called directly."""

import re
import sqlite3
import time
from collections import Counter
from contextlib import closing, contextmanager
from html import unescape
from urllib.parse import parse_qs, unquote, urljoin, urlsplit

from fastapi.testclient import TestClient

from caretally.ingest.formats.base import ReadOptions
from caretally.ingest.reading import read_paths
from caretally.portal.service import install
from caretally.portal.settings import PortalSettings
from caretally.portal.state import Portal
from caretally.rating.publisher import Publisher
from caretally.rating.rater import Rater
from caretally.tally import scoping
from caretally.tally.decoding import decode
from caretally.tally.evaluating import Evaluator
from caretally.tally.storing import store
from caretally_contracts import Event, to_json
from caretally_core.runtime.entries import Entry
from caretally_core.runtime.service import Runtime, service_app
from caretally_core.runtime.settings import Settings
from caretally_core.runtime.streams import batch
from caretally_core.store import audit, keys, outbox, report_rounds, scope
from caretally_core.store.database import SQLITE_FILE, open_database
from caretally_core.store.tables.portal import PORTAL_OUTBOX

MAQIP = "/programs/bcbsnc-maqip/2023"
_apps = {}


def events_in(*paths):
    return [item for item in read_paths(paths, ReadOptions(audit_messages=True)) if isinstance(item, Event)]


def form_token(page) -> str:
    return re.search(r'name="csrf" value="(\w+)"', page.text)[1]


def words(page) -> str:
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", page.text)).split())


def hrefs(page) -> list[str]:
    return [unescape(href) for href in re.findall(r'<a [^>]*href="([^"]*)"', page.text)]


class Site:
    def __init__(self, database, settings):
        self.database, self.settings = database, settings
        self._evaluator, self._rater = Evaluator(database), Rater(database)
        self.configure()

    def configure(self, **portal_settings):
        self.portal = Portal(self.database, PortalSettings(**portal_settings), lambda: None)
        # Routes take a while to build, and hold nothing of any one store.
        https = (self.portal.settings.portal_url or "").startswith("https")
        if https not in _apps:
            _apps[https] = service_app("portal", Runtime(self.settings, self.database, None))
            install(_apps[https], self.portal)
        self.app = _apps[https]

    async def asgi(self, scope, receive, send):
        self.app.state.portal = self.portal
        # The test client decodes a path twice, and a server only once.
        await self.app(scope | {"path": unquote(scope["raw_path"].decode())}, receive, send)

    def client(self, secret=None, **options) -> TestClient:
        headers = {"Authorization": f"Bearer {secret}"} if secret else {}
        return TestClient(self.asgi, headers=headers, follow_redirects=False, **options)

    def key(self, role, provider_id=None, label=None, **options) -> str:
        with self.database.write() as connection:
            label = label or f"{provider_id or 'plan'} {role}"
            return keys.create(connection, keys.Role(role), label, provider_id=provider_id, **options)

    def api(self, role, provider_id=None, label=None) -> TestClient:
        return self.client(self.key(role, provider_id, label))

    def sign_in(self, client, secret, path="/sign-in"):
        return client.post(path, data={"key": secret, "csrf": form_token(client.get("/sign-in"))})

    def browser(self, role, provider_id=None, label=None) -> TestClient:
        client = self.client()
        assert self.sign_in(client, self.key(role, provider_id, label)).status_code == 303
        return client

    def score(self, as_of, *programs, config=None):
        chosen = {"as_of": as_of, "programs": programs, "config": config}
        scoping.adopt_settings(self.database, self.settings.model_copy(update=chosen))
        self.settle()

    def feed_raw(self, data: bytes):
        store(self.database, decode([Entry("facts:0", f"{int(time.time() * 1000)}-0".encode(), data)]))
        self.settle()

    def feed(self, *events):
        self.feed_raw(batch(map(to_json, events)))

    def settle(self):
        while self._evaluator.step():
            pass
        self._rater.catch_up()

    def relay(self, *, lose=False):
        """Empty the portal's outbox into the store, and say what it held."""
        if waiting := outbox.waiting(self.database, PORTAL_OUTBOX, 100):
            outbox.remove(self.database, PORTAL_OUTBOX, waiting)
            if not lose:
                self.feed_raw(batch(notice.event for notice in waiting))
        return waiting

    def publish(self):
        with self.database.write() as connection:
            for scoring in scope.load(connection).scorings:
                report_rounds.request(connection, scoring)
        publisher = Publisher(self.database, monthly=False)
        for scoring in publisher.look():
            assert publisher.commit(publisher.draft(scoring))

    def audited(self, **search):
        with self.database.read() as connection:
            return list(audit.find(connection, audit.Search(**search), None))

    @contextmanager
    def copy(self, folder):
        with (
            closing(sqlite3.connect(self.database.sqlite_file)) as source,
            closing(sqlite3.connect(folder / SQLITE_FILE)) as target,
        ):
            source.backup(target)
        with open_site(folder) as site:
            yield site


@contextmanager
def open_site(folder, **settings):
    settings = Settings(data_dir=folder, **settings)
    with open_database(settings) as database:
        yield Site(database, settings)


def crawl(client, *starts, each=2):
    """Follows links to a few pages of every shape, and returns the pages. Any that fails to load fails."""
    waiting, visited, shapes, pages = list(starts), set(), Counter(), []
    while waiting:
        address = urlsplit(waiting.pop(0))
        query = parse_qs(address.query)
        folder = re.sub(r"(/members|/providers|^/reports|/disputes)/.+", r"\1/", address.path)
        shape = folder, *sorted(query), *query.get("status", ())
        if address in visited or shapes[shape] >= each or "format" in query:
            continue
        visited.add(address)
        shapes[shape] += 1
        page = client.get(address.geturl(), follow_redirects=True)
        assert page.status_code == 200, address
        pages.append(page)
        waiting += [urljoin(str(page.url), href) for href in hrefs(page) if href[0] != "#"]
    return pages
