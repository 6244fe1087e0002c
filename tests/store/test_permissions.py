"""A Redis with an ACL: what is missing is named, and what is listed is enough."""

import re
from pathlib import Path

import pytest

from app.store.connection import connect
from app.store.permissions import COMMANDS, PREFIXES, TRANSACTION_COMMANDS, NotPermittedError, PermissionCheck
from tests.harness import eventually, serve
from tests.job_requests import ROUTE, TINY, read, start_endless, submit, wait_until

PAGE = (Path(__file__).parents[2] / "docs/redis.md").read_text()
DOCUMENTED = re.search(r"ACL SETUSER steinerd on >PASSWORD (.*)", PAGE)[1]
LEAST = " ".join(
    [f"+{command.split()[0]}" for command in (*COMMANDS, *TRANSACTION_COMMANDS)]
    + [f"{sign}{prefix}*" for sign in "~&" for prefix in PREFIXES]
)


@pytest.fixture
def admin(valkey):
    with connect(valkey.url) as redis:
        yield redis


@pytest.fixture
def user(valkey, admin):
    def with_rules(rules):
        admin.execute_command("ACL", "SETUSER", "steinerd", "reset", "on", ">secret", *rules.split())
        return valkey.url.replace("unix://", "unix://steinerd:secret@")

    return with_rules


def test_the_documented_line_passes_and_the_check_writes_nothing(user, admin):
    with connect(user(DOCUMENTED)) as redis:
        PermissionCheck(redis).require()
    assert admin.dbsize() == 0


@pytest.mark.parametrize(
    ("rules", "missing"),
    [
        ("~* +@all", "&rq:* &steinerd:*"),
        ("~* &* +@all -@dangerous", "+info"),
        ("~steinerd:* &* +@all", "~rq:*"),
        ("~steinerd:* %R~rq:* &* +@all", "~rq:*"),
        ("~* &* +@all -multi", "+multi"),
        ("~* &* +@all -exec", "+exec"),
        ("~* &* +@all -watch -blmove", "+blmove +watch"),
    ],
)
def test_what_is_missing_is_named(user, admin, rules, missing):
    with connect(user(rules)) as redis:
        with pytest.raises(NotPermittedError, match=re.escape(f"user: {missing} (")):
            PermissionCheck(redis).require()
        user(f"{rules} {missing}")
        PermissionCheck(redis).require()
    assert admin.dbsize() == 0


def test_the_service_says_what_is_missing_and_then_runs_on_only_what_is_listed(user, admin, tmp_path):
    with serve(tmp_path, "--redis-url", user("~* +@all -@dangerous"), "--batch-processes", 0) as server:
        server.wait_for_log(r"Jobs cannot run.*&rq:\* &steinerd:\* \+info")
        server.wait_for_log(r"Waiting for Redis.*\+info")
        with server.client() as client:
            for response in (client.get("/readyz"), client.post(ROUTE, json=TINY)):
                assert response.status_code == 503
                assert "&steinerd:* +info" in response.json()["detail"]

            user(LEAST)
            eventually(lambda: client.get("/readyz").json().get("workers"))
            admin.acl_log_reset()
            client.put("/v1/topologies/t", json=TINY["topology"]).raise_for_status()
            keyed = client.post(ROUTE, json=TINY | {"topology": "t"}, headers={"Idempotency-Key": "k"})
            assert read(client, keyed.headers["Location"], wait=60)["state"] == "finished"
            endless = start_endless(client)
            assert client.delete(submit(client, TINY)).json()["state"] == "cancelled"
            server.child("workers").children()[0].kill()
            wait_until(client, endless, state="running", attempts=2)
            server.child("workers").kill()
            wait_until(client, endless, state="running", attempts=3)
            assert client.delete(endless).json()["state"] == "cancelled"
            assert client.post(f"{ROUTE}/batch?wait=60", json=TINY | {"requests": [{}]}).status_code == 200
            group = {"kind": "steiner", "terminals": TINY["terminals"]}
            client.put("/v1/topologies/t/groups/g", json=group).raise_for_status()
            assert client.put("/v1/topologies/t?wait=60", json=TINY["topology"]).headers["Steinerd-Repairs"] == "stored"
            assert client.post("/v1/topologies/t/reoptimise?wait=60").status_code == 200
            for path in ("/v1/jobs", "/v1/topologies", "/metrics", "/v1/topologies/t/events"):
                client.get(path).raise_for_status()
            client.delete("/v1/topologies/t?force=true").raise_for_status()
    # Clients name themselves if they may, and do without if not.
    assert {entry["object"] for entry in admin.acl_log(128) if not entry["object"].startswith("client")} == set()
