"""Chooses FastStream's broker for one server, Sentinel or Cluster from the URL."""

from typing import Any
from urllib.parse import parse_qsl, unquote, urlencode, urlsplit

from faststream.redis import RedisBroker, RedisClusterBroker, RedisSentinelBroker

from caretally_core.errors import UsageError

_SENTINEL_PORT, _REDIS_PORT = 26379, 6379
_SENTINEL_SECONDS = 2


def _nodes(hosts: str, default_port: int) -> list[tuple[str, int]]:
    try:
        parts = [urlsplit(f"//{host}") for host in hosts.split(",")]
        nodes = [(part.hostname or "", part.port or default_port) for part in parts]
    except ValueError:
        nodes = []
    if not nodes or not all(host for host, _ in nodes):
        raise UsageError("CARETALLY_REDIS_URL should list its servers as HOST:PORT,HOST:PORT.")
    return nodes


def broker_for(url: str, **options: Any) -> RedisBroker:
    """Beside the usual URLs: redis+sentinel://HOSTS/MASTER[/DB] and redis+cluster://HOSTS, or with rediss."""
    scheme, _, rest = url.partition("://")
    transport, _, topology = scheme.lower().partition("+")
    if not topology:
        return RedisBroker(url, **options)
    if transport not in ("redis", "rediss") or topology not in ("sentinel", "cluster"):
        raise UsageError(
            "CARETALLY_REDIS_URL must start with redis://, redis+sentinel:// or redis+cluster://."
        )
    rest, _, query_text = rest.partition("?")
    authority, _, path = rest.partition("/")
    login, at, hosts = authority.rpartition("@")
    query = dict(parse_qsl(query_text))

    def single(path: str) -> str:
        return f"{transport}://{login}{at}{hosts.split(',')[0]}/{path}?{urlencode(query)}"

    if topology == "cluster":
        nodes = _nodes(hosts, _REDIS_PORT)
        return RedisClusterBroker(single(""), startup_nodes=nodes[1:], **options)
    master, _, database = path.partition("/")
    if not master:
        raise UsageError("CARETALLY_REDIS_URL should name the master: redis+sentinel://HOST:PORT/MASTER.")
    watchers: dict[str, Any] = {
        "username": query.pop("sentinel_username", None),
        "password": query.pop("sentinel_password", None),
        # Without these, one sentinel that hangs would keep us from asking the next.
        "socket_timeout": _SENTINEL_SECONDS,
        "socket_connect_timeout": _SENTINEL_SECONDS,
        "retry": None,
    }
    if transport == "rediss":
        # The connection class of a rediss:// URL would replace the one that follows the master.
        tls = {"ssl": True, **{name: query.pop(name) for name in list(query) if name.startswith("ssl_")}}
        transport, watchers, options = "redis", watchers | tls, options | tls
    return RedisSentinelBroker(
        single(database),
        sentinels=_nodes(hosts, _SENTINEL_PORT),
        sentinel_master_name=unquote(master),
        sentinel_kwargs=watchers,
        **options,
    )
