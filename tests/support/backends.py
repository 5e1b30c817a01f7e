"""The two kinds of store that tests run on. Each test gets a database and a key prefix of its own."""

import os
import subprocess
import uuid
from contextlib import ExitStack, contextmanager
from functools import cache

import psycopg
import pytest
import redis
from sqlalchemy import make_url

_containers = ExitStack()


def _docker_answers() -> bool:
    try:
        return subprocess.run(["docker", "info"], capture_output=True, timeout=20).returncode == 0
    except (OSError, subprocess.TimeoutExpired):
        return False


@cache
def servers() -> tuple[str, str] | None:
    """URLs of PostgreSQL and Redis: those named for the tests, or else containers if Docker answers."""
    named = os.environ.get("TEST_DATABASE_URL"), os.environ.get("TEST_REDIS_URL")
    if all(named):
        return named
    if not _docker_answers():
        return None
    from testcontainers.postgres import PostgresContainer
    from testcontainers.redis import RedisContainer

    database = _containers.enter_context(PostgresContainer("postgres:16", driver=None))
    broker = _containers.enter_context(RedisContainer("redis:7"))
    address = f"redis://{broker.get_container_host_ip()}:{broker.get_exposed_port(6379)}"
    return database.get_connection_url(), address


def stop_containers() -> None:
    _containers.close()


@contextmanager
def scratch_servers():
    """The CARETALLY_* variables for an empty database and an unused key prefix."""
    if servers() is None:
        pytest.skip("no PostgreSQL and Redis: set TEST_DATABASE_URL and TEST_REDIS_URL, or start Docker")
    database_url, redis_url = servers()
    name = f"caretally_test_{uuid.uuid4().hex[:12]}"
    with psycopg.connect(database_url, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name}")
        try:
            yield {
                "CARETALLY_DATABASE_URL": make_url(database_url).set(database=name).render_as_string(False),
                "CARETALLY_REDIS_URL": redis_url,
                "CARETALLY_REDIS_PREFIX": name,
            }
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")
            with redis.Redis.from_url(redis_url) as client:
                for key in client.scan_iter(f"{name}:*"):
                    client.delete(key)
