"""Each container's own command, environment and health check, run as a process.

The stack gets a loopback address to itself, so the ports are the real ones. What differs from a container:
host names, the data directory, and PostgreSQL, for which a scratch database stands in.
"""

import os
import random
import re
import subprocess
import sys
from contextlib import closing, suppress
from http.client import HTTPConnection
from pathlib import Path

import httpx
import pytest
import redis

from caretally_core.runtime.data_dir import running_at
from tests.deploy.files import (
    DEPLOY,
    SERVICES,
    Container,
    compose,
    image_environment,
    make_env,
    needs,
    pod_container,
    pods,
)
from tests.mailer.post_office import PostOffice
from tests.support.backends import scratch_servers
from tests.support.material import EXAMPLES
from tests.support.system import eventually

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs all of 127.0.0.0/8 on loopback")
_HOST_NAMES = re.compile(r"^(0\.0\.0\.0|redis|mailpit)$|(?<=@)redis(?=:)")


class Stack:
    def __init__(self, folder: Path, servers: dict[str, str]):
        self.folder, self.servers = folder, servers
        self.host = "127.{}.{}.{}".format(*random.SystemRandom().choices(range(1, 255), k=3))
        self.running: dict[str, subprocess.Popen] = {}

    def _options(self, name: str, container: Container) -> dict:
        (self.folder / name).mkdir(exist_ok=True)
        given = image_environment() | container.environment
        environment = {variable: _HOST_NAMES.sub(self.host, value) for variable, value in given.items()} | {
            "CARETALLY_DATA_DIR": str(self.folder / name),
            "CARETALLY_DATABASE_URL": self.servers["CARETALLY_DATABASE_URL"],
            "PATH": os.pathsep.join([str(Path(sys.executable).parent), str(DEPLOY), os.environ["PATH"]]),
        }
        command = [_HOST_NAMES.sub(self.host, word) for word in container.command]
        return {"args": command, "env": environment, "cwd": self.folder / name}

    def run(self, name: str, container: Container, status: int | None = 0) -> subprocess.CompletedProcess:
        done = subprocess.run(**self._options(name, container), capture_output=True, text=True, timeout=120)
        assert status in (None, done.returncode), done.stdout + done.stderr
        return done

    def start(self, name: str, container: Container) -> None:
        with (self.folder / f"{name}.log").open("wb") as log:
            self.running[name] = subprocess.Popen(**self._options(name, container), stdout=log, stderr=log)

    def wait_until(self, name: str, healthy) -> None:
        def alive_and_healthy():
            assert self.running[name].poll() is None, (self.folder / f"{name}.log").read_text()
            return healthy()

        eventually(alive_and_healthy, 120)

    def answers(self, port: int, path: str) -> bool:
        with suppress(OSError), closing(HTTPConnection(self.host, port, timeout=60)) as connection:
            connection.request("GET", path)
            return connection.getresponse().status == 200
        return False

    def stop(self, *names: str) -> list[int]:
        for name in names:
            self.running[name].terminate()
        return [self.running[name].wait(45) for name in names]


@pytest.fixture
def stack(tmp_path, _containers):
    with scratch_servers() as servers:
        made = Stack(tmp_path, servers)
        yield made
        for process in made.running.values():
            process.kill()
            process.wait()


@pytest.fixture
def mail_catcher(stack):
    office = PostOffice(stack.host, 1025).open()
    yield office
    office.close()


@needs("redis-server")
def test_the_compose_stack_turns_files_into_mail(stack, mail_catcher, tmp_path):
    example = {"CARETALLY_PROGRAMS": "bcbsnc-maqip:2023", "CARETALLY_AS_OF": "2023-12-31"}
    variables = make_env(tmp_path) | example
    services = compose(variables)["services"]

    def inside(name, *command) -> Container:
        return Container(list(command or services[name]["command"]), services[name]["environment"])

    def healthy(name) -> bool:
        form, *check = services[name]["healthcheck"]["test"]
        assert form == "CMD"
        return stack.run(name, inside(name, *check), status=None).returncode == 0

    assert not healthy("redis") and not healthy("tally")
    stack.start("redis", inside("redis", *services["redis"]["command"], "--bind", stack.host))
    stack.wait_until("redis", lambda: healthy("redis"))
    with redis.Redis(stack.host, password=variables["REDIS_PASSWORD"], decode_responses=True) as client:
        wanted = {"appendonly": "yes", "appendfsync": "always", "maxmemory-policy": "noeviction"}
        assert client.config_get(*wanted) == wanted

    stack.run("migrate", inside("migrate"))
    for name in SERVICES:
        stack.start(name, inside(name))
    for name in SERVICES:
        stack.wait_until(name, lambda name=name: running_at(tmp_path / name, name) and healthy(name))

    stack.run("ingest", inside("ingest", "caretally", "ingest", f"{EXAMPLES}/maqip_2023/input", "--wait"))
    stack.run("ingest", inside("ingest", "caretally", "reports", "publish"))
    eventually(lambda: len(mail_catcher.received) == 3)
    [text] = (m.get_body(["plain"]).get_content() for m in mail_catcher.messages if "oak@" in m["To"])
    link = re.search(r"http://127\.0\.0\.1:8700/\S+", text)[0].replace("127.0.0.1", stack.host)
    make_key = inside("portal", "caretally", "keys", "create", "--role", "admin", "--label", "first admin")
    key = {"Authorization": f"Bearer {stack.run('portal', make_key).stdout.strip()}"}
    with httpx.Client(timeout=60, trust_env=False) as http:
        assert "Oak Family Care" not in http.get(link).text
        assert "Oak Family Care" in http.get(link, headers=key).text

    stack.stop("redis")
    assert not healthy("ingest")
    metrics = httpx.get(f"http://{stack.host}:8702/metrics", timeout=60, trust_env=False).text
    assert 'up{dependency="redis"} 0.0' in metrics and 'up{dependency="database"} 1.0' in metrics
    assert stack.stop(*SERVICES) == [0] * len(SERVICES)


def test_each_pod_starts_and_passes_its_probes(stack):
    mail = {"CARETALLY_SMTP_HOST": stack.host, "CARETALLY_MAIL_FROM": "quality@plan.example"}
    secrets = {"caretally": stack.servers, "caretally-mail": mail}
    # Kubernetes starts the job and the services together, on an empty database.
    for name in ("migrate", *SERVICES):
        stack.start(name, pod_container(name, secrets))
    for name in SERVICES:
        [container] = pods()[name]["spec"]["containers"]
        ports = {port["name"]: port["containerPort"] for port in container["ports"]}
        for probe in (container[f"{kind}Probe"]["httpGet"] for kind in ("startup", "liveness", "readiness")):
            stack.wait_until(name, lambda p=probe, ports=ports: stack.answers(ports[p["port"]], p["path"]))
    assert stack.running["migrate"].wait(120) == 0
    assert stack.stop(*SERVICES) == [0] * len(SERVICES)
