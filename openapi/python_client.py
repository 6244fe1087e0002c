"""Rewrites the generated files of the Python client: `python -m openapi.python_client`.

Its types come from the OpenAPI schema, and its synchronous client from its asynchronous one.
"""

import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

from openapi.generate import render

PACKAGE = Path(__file__).parents[1] / "clients/python/src/steinerd_client"

_NOTICE = "Do not edit: `python -m openapi.python_client` generates this file."
_GENERATOR_OPTIONS = (
    "--input-file-type openapi --output-model-type typing.TypedDict --target-python-version 3.10 --formatters builtin "
    # Open, since a later service may send more fields; and with Sequence, so that a list[str] passes as terminals.
    "--no-use-closed-typed-dict --use-generic-container-types --disable-future-imports"
)
_SYNCHRONOUS = {
    r'\A""".*"""': f'"""The synchronous client. {_NOTICE}"""',
    r"import anyio\n": "",
    r"anyio\.sleep": "time.sleep",
    r"anyio\.to_thread\.run_sync\((.*)\)": r"\1()",
    r"\b(async|await) ": "",
    r"\bAsync(?=Client|Iterator)": "",
    r"\baclose\b": "close",
    r"\b__a(?=enter__|exit__)": "__",
}


def generated_files() -> dict[Path, str]:
    sources = {PACKAGE / "types.py": _types(), PACKAGE / "sync_client.py": _synchronous_client()}
    return {path: _formatted(path, source) for path, source in sources.items()}


def _types() -> str:
    schema = json.loads(render())
    named = schema["components"]["schemas"]
    for path, operations in schema["paths"].items():
        if kind := re.fullmatch(r"/v1/(?:trees/([\w-]+)|(placement)s)", path):
            body = operations["post"]["requestBody"]["content"]["application/json"]["schema"]
            # The client takes the topology as an argument of its own.
            _name_objects(body["properties"].pop("topology"), named)
            body["required"].remove("topology")
            _name_objects(body | {"title": f"{kind[1] or kind[2]} request"}, named)
    header = f'"""The service\'s requests and responses. {_NOTICE}"""'
    options = [*_GENERATOR_OPTIONS.split(), "--custom-file-header", header]
    return _run("datamodel_code_generator", *options, source=json.dumps(schema | {"paths": {}}))


def _name_objects(schema: Any, named: dict[str, Any]) -> Any:
    """Moves each titled object to `named`. Request bodies are inline, so each would get its own copy of every type."""
    if isinstance(schema, list):
        return [_name_objects(item, named) for item in schema]
    if not isinstance(schema, dict):
        return schema
    schema = {key: _name_objects(value, named) for key, value in schema.items()}
    if "properties" not in schema or not isinstance(schema.get("title"), str):
        return schema
    name = "".join(word[0].upper() + word[1:] for word in re.findall(r"[A-Za-z0-9]+", schema["title"]))
    while named.setdefault(name, schema)["properties"] != schema["properties"]:
        name += "Variant"
    # The links of an answer can be sent back, but their type has required keys, and so is no subtype of this one.
    names = [name, "TreeLink"] if name == "ALinkOfAnAnswer" else [name]
    return {"anyOf": [{"$ref": f"#/components/schemas/{each}"} for each in names]}


def _synchronous_client() -> str:
    source = (PACKAGE / "async_client.py").read_text()
    for pattern, replacement in _SYNCHRONOUS.items():
        source = re.sub(pattern, replacement, source)
    return source


def _formatted(path: Path, source: str) -> str:
    name = f"--stdin-filename={path}"
    fixed = _run("ruff", "check", "--fix-only", "--unsafe-fixes", "--quiet", name, source=source)
    return _run("ruff", "format", "--quiet", "--config", "format.skip-magic-trailing-comma=true", name, source=fixed)


def _run(module: str, *arguments: str, source: str) -> str:
    command = [sys.executable, "-m", module, *arguments]
    return subprocess.run(command, input=source, stdout=subprocess.PIPE, text=True, check=True).stdout


if __name__ == "__main__":
    for file, text in generated_files().items():
        file.write_text(text)
