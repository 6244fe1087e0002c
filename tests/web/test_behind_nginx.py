"""The service under a path prefix of a real nginx, for programs and for a browser."""

import json
import os
import re
import shutil
import socket
import subprocess
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import httpx
import pytest
from playwright.sync_api import expect

from app.processes import tied_to_this_process
from tests.harness import TIMEOUT, eventually, serve
from tests.job_requests import ROUTE, TINY, TINY_COST
from tests.relay import free_port

NGINX = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")
pytestmark = pytest.mark.skipif(NGINX is None, reason="needs nginx")

PREFIX = "/steinerd"
MANUAL = (Path(__file__).parents[2] / "docs" / "operations.md").read_text()
LOCATIONS = {
    "documented": re.search(r"```nginx\n(.*?)```", MANUAL, re.DOTALL)[1],
    "stripping": "location /steinerd/ { proxy_pass http://127.0.0.1:8000/; client_max_body_size 0; }",
    "keeping": "location /steinerd { proxy_pass http://127.0.0.1:8000; client_max_body_size 0; }",
}


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture(scope="module")
def backend(tmp_path_factory):
    options = ("--batch-processes", 0, "--root-path", f"{PREFIX}/", "--max-body-bytes", 1_000_000)
    with serve(tmp_path_factory.mktemp("backend"), *options) as running, running.ready_client() as client:
        yield client


@pytest.fixture(scope="module", params=LOCATIONS)
def proxy(request, backend, tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("nginx"), free_port()
    location = LOCATIONS[request.param].replace(":8000", f":{backend.base_url.port}")
    folders = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; error_log stderr; events {}\n"
        f"http {{ access_log off; {folders} server {{ listen 127.0.0.1:{port}; {location} }} }}"
    )
    with subprocess.Popen(tied_to_this_process([NGINX, "-p", str(folder), "-c", "nginx.conf"])) as nginx:
        try:
            eventually(lambda: is_listening(port))
            with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=TIMEOUT, trust_env=False) as client:
                yield client
        finally:
            nginx.kill()


def test_links_keep_the_prefix(proxy):
    jobs = [proxy.post(PREFIX + ROUTE, json=TINY).headers["Location"] for _ in range(2)]
    assert proxy.get(jobs[0], params={"wait": 60}).json()["result"]["tree"]["cost"] == TINY_COST
    following = proxy.get(f"{PREFIX}/v1/jobs?limit=1").json()["next"]
    assert jobs[0].endswith(proxy.get(following).json()["jobs"][0]["id"])
    waited = proxy.post(PREFIX + ROUTE, json=TINY, params={"wait": 60})
    assert proxy.get(waited.headers["Content-Location"]).json()["result"] == waited.json()
    stored = proxy.put(f"{PREFIX}/v1/topologies/at-{proxy.base_url.port}", json=TINY["topology"])
    assert proxy.head(stored.headers["Location"]).headers["ETag"] == stored.headers["ETag"]
    assert f"{PREFIX}/docs lists" in proxy.get(f"{PREFIX}/nowhere").json()["detail"]


@pytest.mark.parametrize(
    ("path", "target"), [("", "/"), ("/docs/", "/docs"), ("/v1/jobs/?limit=1", "/v1/jobs?limit=1")]
)
def test_redirects_stay_on_the_proxy(proxy, path, target):
    response = proxy.get(PREFIX + path, follow_redirects=True)
    assert (response.status_code, response.url) == (200, proxy.base_url.join(PREFIX + target))


def test_an_early_refusal_arrives(proxy):
    for _ in range(3):
        with pytest.raises(HTTPError) as refusal:
            build_opener(ProxyHandler({})).open(Request(str(proxy.base_url.join(PREFIX + ROUTE)), b" " * 20_000_000))
        assert refusal.value.code == json.load(refusal.value)["status"] == 413


def test_direct_calls_still_work_and_both_paths_are_guarded(backend):
    for prefix in ("", PREFIX):
        assert backend.get(f"{prefix}/readyz").status_code == 200
        assert backend.get(f"{prefix}/v1/jobs", headers={"Host": "other.example"}).status_code == 403


@pytest.mark.parametrize("proxy", ["documented"], indirect=True)
def test_the_page_and_the_docs_work(proxy, browser):
    base, responses = str(proxy.base_url.join(PREFIX)), []
    with browser.new_context() as context:
        context.set_default_timeout(TIMEOUT * 1000)
        page = context.new_page()
        page.on("response", lambda response: responses.append((response.url, response.status)))
        page.goto(f"{base}/")
        expect(page.locator("#prove")).to_be_enabled()
        expect(page.locator("#curl")).to_contain_text(f"{base}/v1/trees/")
        page.get_by_role("link", name="API", exact=True).click()
        page.locator("[id$=check_liveness] .opblock-summary-control").click()
        page.get_by_role("button", name="Try it out").click()
        with page.expect_response(f"{base}/healthz"):
            page.get_by_role("button", name="Execute").click()
    assert [(url, status) for url, status in responses if status >= 400 or not url.startswith(base)] == []
