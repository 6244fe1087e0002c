"""The committed schema is current, whole and illustrated."""

import json
import re

from openapi.generate import SCHEMA_FILE, render


def test_the_committed_schema_is_current():
    assert json.loads(SCHEMA_FILE.read_text()) == json.loads(render()), "run: python -m openapi.generate"


def test_every_reference_resolves():
    text = render()
    known = {f"#/components/schemas/{name}" for name in json.loads(text)["components"]["schemas"]}
    assert set(re.findall(r'"\$ref": "(.*?)"', text)) <= known


def test_every_route_has_an_example():
    schema = json.loads(render())

    def has_example(media):
        model = schema["components"]["schemas"].get(media.get("schema", {}).get("$ref", "").rpartition("/")[2], {})
        return bool({"example", "examples"} & {*media, *model})

    for path, operations in schema["paths"].items():
        for verb, operation in operations.items():
            answers = [] if "204" in operation["responses"] else [operation["responses"]["200"]]
            bodies = [*answers, *filter(None, [operation.get("requestBody")])]
            assert all(any(map(has_example, body["content"].values())) for body in bodies), f"{verb} {path}"
