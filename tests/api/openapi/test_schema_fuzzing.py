"""Schemathesis, against a real server. FUZZ_EXAMPLES and FUZZ_SEED make a longer or another run."""

import json
import os
import subprocess
import sys
from pathlib import Path

from tests.harness import clean_environment, serve

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
KEY = "fuzzing-key"
NODES = [1, 2, 3, 4]
LINKS = [
    {"source": a, "target": b, "cost": a, "delay": b, "capacity": 100, "source_port": b, "target_port": a}
    for a, b in [(1, 2), (2, 3), (3, 4), (4, 1), (1, 3)]
]


def with_known_names(schema):
    """Random names would end nearly every request for a tree at its first check. PUT still gets random topologies."""
    node = {"type": "integer", "enum": NODES}
    group = {"type": "array", "items": node, "minItems": 1}
    known = {"topology": {"enum": ["square"]}, "source": node, "terminals": group, "destinations": group}
    for path, operations in schema["paths"].items():
        if path.startswith("/v1/trees"):
            body = operations["post"]["requestBody"]["content"]["application/json"]["schema"]
            body["properties"] |= {name: known[name] for name in known if name in body["properties"]}
            body["required"] = sorted({*body["required"], *(known.keys() & body["properties"].keys())})
    return schema


def test_no_request_gets_a_500_or_an_answer_that_the_schema_lacks(tmp_path):
    (tmp_path / "schemathesis.toml").write_text('[parameters]\n"query.wait" = 0\n"header.Prefer" = "wait=0"\n')
    with serve(tmp_path, "--workers", 0, "--batch-processes", 0, STEINERD_API_KEYS=KEY) as server:
        with server.ready_client() as client:
            client.headers["Authorization"] = f"Bearer {KEY}"
            client.put("/v1/topologies/square", json={"links": LINKS}).raise_for_status()
            (tmp_path / "schema.json").write_text(json.dumps(with_known_names(client.get("/openapi.json").json())))
        options = {
            "--url": str(client.base_url),
            "--checks": CHECKS,
            "--phases": "examples,fuzzing",
            "--max-examples": os.environ.get("FUZZ_EXAMPLES", "6"),
            "--seed": os.environ.get("FUZZ_SEED", "1"),
            "--header": f"Authorization: Bearer {KEY}",
            "--generation-database": "none",
            "--request-timeout": "60",
            "--max-redirects": "0",
            "--suppress-health-check": "all",
        }
        command = [Path(sys.executable).with_name("schemathesis"), "run", "schema.json", "--no-shrink"]
        command += [word for option in options.items() for word in option]
        environment = clean_environment(NO_PROXY="127.0.0.1", no_proxy="127.0.0.1")
        run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False)
        assert run.returncode == 0, run.stdout + run.stderr
        assert "Traceback" not in server.log
