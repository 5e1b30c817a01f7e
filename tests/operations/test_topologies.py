"""Sentinel and Redis Cluster, on servers that each test starts on loopback."""

import os
import signal
from contextlib import ExitStack

import pytest

from benchmarks.faults.servers import LOOPBACK, RedisServer, free_port
from caretally_contracts import to_json
from caretally_core.errors import UsageError
from caretally_core.runtime.brokers import broker_for
from caretally_core.runtime.streams import batch
from tests.operations.aids import SERVE, as_json, claim, count, metric
from tests.support.system import eventually

QUICK_SYNC = "repl-diskless-sync-delay 0"


@pytest.fixture
def start(tmp_path):
    with ExitStack() as stack:
        yield lambda *options, **kind: stack.enter_context(RedisServer(tmp_path, *options, **kind))


def post(system, numbers):
    with system.http("ingest", system.key("feed")) as http:
        return http.post("/v1/events", content=batch(map(to_json, map(claim, numbers)))).status_code


def entries(server):
    return sum(map(server.client.xlen, server.client.keys("*:facts:*")))


def in_step(replica):
    return replica.client.info("replication").get("master_link_status") == "up"


def test_sentinel_fails_over_and_what_the_replica_never_got_is_named(start, install):
    master = start(QUICK_SYNC)
    replica = start(QUICK_SYNC, f"replicaof {LOOPBACK} {master.port}")
    eventually(lambda: in_step(replica))
    watch = (
        f"sentinel monitor main {LOOPBACK} {master.port} 1",
        "sentinel down-after-milliseconds main 1500",
    )
    sentinel = start(*watch, "sentinel failover-timeout main 3000", sentinel=True)
    eventually(
        lambda: [r for r in sentinel.client.sentinel_slaves("main") if r["master-link-status"] == "ok"]
    )
    (stopped := start(sentinel=True)).kill()
    hosts = f"{LOOPBACK}:{stopped.port},{LOOPBACK}:{sentinel.port}"
    system = install(redis_url=f"redis+sentinel://{hosts}/main")
    system.serve("ingest", "rating", options=SERVE)
    assert post(system, range(20)) == 202
    eventually(lambda: entries(replica) == entries(master))

    # The replica can no longer log in, so the master alone has the next five.
    replica.client.config_set("masterauth", "wrong")
    master.client.client_kill_filter(_type="slave")
    eventually(lambda: not in_step(replica))
    assert post(system, range(20, 25)) == 202
    master.kill()
    eventually(lambda: post(system, range(25, 45)) == 202)
    system.serve("tally", options=SERVE)
    (loss,) = eventually(
        lambda: (found := as_json(system, "losses", "list")) and found[0]["events"] == 5 and found
    )
    assert count(system) == 40
    assert post(system, range(20, 25)) == 202
    system.command("losses", "clear", loss["id"])
    system.drain()
    assert count(system) == 45
    system.stop()


def cluster(start, size, *options):
    """The first three nodes share the slots."""
    buses = [free_port() for _ in range(size)]
    nodes = [start("cluster-enabled yes", f"cluster-port {bus}", *options) for bus in buses]
    for number, (first, last) in enumerate(((0, 5460), (5461, 10922), (10923, 16383))):
        nodes[number].client.execute_command("CLUSTER", "ADDSLOTSRANGE", first, last)
    for other in nodes[1:]:
        other.client.execute_command("CLUSTER", "MEET", LOOPBACK, nodes[0].port, buses[0])
    eventually(lambda: all(b"state:ok" in one.client.execute_command("CLUSTER", "INFO") for one in nodes))
    return nodes, "redis+cluster://" + ",".join(f"{LOOPBACK}:{master.port}" for master in nodes[:3])


def test_a_master_that_hangs_holds_up_no_other_masters_streams(start, install):
    masters, url = cluster(start, 3, "cluster-require-full-coverage no")
    system = install(redis_url=url)
    system.serve("tally", options=SERVE)

    def store(master, number):
        key = master.client.keys("*:facts:*")[0]
        master.client.xadd(key, {"__data__": batch([to_json(claim(number))])})
        eventually(lambda: count(system) == number, 25)

    store(masters[0], 1)
    os.kill(masters[2].process.pid, signal.SIGSTOP)
    for number in range(2, 6):
        store(masters[0], number)
    os.kill(masters[2].process.pid, signal.SIGCONT)
    store(masters[2], 6)
    system.stop()


def test_a_cluster_of_three_masters_fails_over_and_with_wait_loses_nothing(start, install):
    nodes, url = cluster(
        start, 6, "cluster-node-timeout 2000", "cluster-replica-validity-factor 0", QUICK_SYNC
    )
    masters, replicas = nodes[:3], nodes[3:]

    def view(server):
        return server.client.execute_command("CLUSTER", "NODES").decode()

    eventually(lambda: all(view(one).count("master") == 6 for one in nodes))
    for master, replica in zip(masters, replicas, strict=True):
        replica.client.execute_command(
            "CLUSTER", "REPLICATE", master.client.execute_command("CLUSTER", "MYID")
        )
    eventually(lambda: all(map(in_step, replicas)) and all(view(one).count("slave") == 3 for one in nodes))
    eventually(lambda: all(b"state:ok" in one.client.execute_command("CLUSTER", "INFO") for one in nodes))

    system = install(redis_url=url, redis_wait_replicas=1, claim_after_seconds=2)
    system.serve("ingest", "tally", "rating", options=SERVE)
    eventually(lambda: post(system, range(50)) == 202)
    assert all(master.client.keys("*:facts:*") for master in masters)
    masters[0].kill()
    eventually(lambda: replicas[0].client.info("replication")["role"] == "master")
    assert post(system, range(50, 100)) == 429, "the new master has no replica yet"
    masters[0].start()
    eventually(lambda: post(system, range(50, 100)) == 202, 120)
    system.drain()
    assert count(system) == 100
    assert as_json(system, "status")["losses"] == []
    system.stop()


def test_waiting_for_disks_refuses_events_while_the_replica_is_stopped(start, install):
    master = start(QUICK_SYNC, valkey=True)
    replica = start(f"replicaof {LOOPBACK} {master.port}", valkey=True)
    eventually(lambda: in_step(replica))
    system = install(redis_url=master.url, redis_wait_replicas=1, redis_wait_aof=True)
    system.serve("ingest", options=SERVE)
    eventually(lambda: post(system, [1]) == 202)
    os.kill(replica.process.pid, signal.SIGSTOP)
    assert post(system, [2]) == 429
    assert metric(system, "ingest", 'caretally_events_accepted_total{feed="test feed"}') == 1
    system.stop()
    master.client.config_set("appendonly", "no")
    assert "appendonly" in system.command("serve", "ingest", status=2).stderr


@pytest.mark.parametrize(
    "url",
    ["redis+sentinel://127.0.0.1:1", "redis+cluster://127.0.0.1:port", "redis+cluster://", "redis+other://a"],
)
def test_a_wrong_url_is_explained(url):
    with pytest.raises(UsageError, match="CARETALLY_REDIS_URL"):
        broker_for(url)
