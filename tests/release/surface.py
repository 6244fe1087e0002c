"""Lists what programs can rely on: routes and their fields, command-line options, and public Python names.

Run in a checkout of a release, `python -m tests.release.surface` prints the listing that pins it.
"""

import ast
import dataclasses
import enum
import importlib
import inspect
import json
import pkgutil

import click

from app.api.application import create_app
from app.cli import main
from app.settings import Settings

PUBLIC_MODULES = (
    "app.cli",
    "app.logs",
    "app.processes",
    "app.readers.documents",
    "app.readers.files",
    "app.readers.recognition",
    "app.service.errors",
    "app.service.forwarding.schema",
    "app.service.solve",
    "app.settings",
    "app.solvers.kernels.jit",
    "app.solvers.methods",
    "app.solvers.published.kou",
    "app.solvers.published.parameters",
    "app.solvers.published.sources",
    "app.warmup",
    "app.writers.rules",
    "benchmarks.protection_simulation",
    "benchmarks.reference",
    "openapi.generate",
    "workers.health",
)
PUBLIC_FUNCTIONS = ("app.api.application:create_app", "workers.job:run_job")


def routes():
    """For each operation: its parameters, the fields of its body and of its replies, and the values of enumerations."""
    document = create_app(Settings()).openapi()
    found = {}
    for path, operations in document["paths"].items():
        for verb, operation in operations.items():
            items = {f"{each['in']} {each['name']}" for each in operation.get("parameters", ())}
            for place, message in {"body": operation.get("requestBody", {}), **operation["responses"]}.items():
                items.add(place)
                if place == "body" or place.startswith("2"):
                    items |= set(_fields(document, message.get("content", {}).get("application/json", {}), place))
            found[f"{verb.upper()} {path}"] = sorted(items - {"body"})
    return found


def _fields(document, content, place):
    """Names each field with its parent alone, since many objects recur."""

    def walk(schema, name, references):
        if not isinstance(schema, dict):
            return
        if (reference := schema.get("$ref")) and reference not in references:
            target = document["components"]["schemas"][reference.rsplit("/", 1)[1]]
            yield from walk(target, name, references | {reference})
        for value in schema.get("enum", [schema["const"]] if "const" in schema else ()):
            yield f"{place} {name}={value}"
        for field, child in schema.get("properties", {}).items():
            yield f"{place} {name}.{field}"
            yield from walk(child, field, references)
        children = [schema.get("items"), schema.get("additionalProperties"), *schema.get("prefixItems", ())]
        for child in children + [each for key in ("anyOf", "oneOf", "allOf") for each in schema.get(key, ())]:
            yield from walk(child, name, references)

    return walk(content.get("schema"), "", frozenset())


def options():
    """For each command: its flags, and the variables that set them."""
    found = {}
    for name, command in main.commands.items():
        flags = [each for each in command.params if isinstance(each, click.Option)]
        variables = [variable for each in flags for variable in _as_list(each.envvar)]
        found[name] = sorted([flag for each in flags for flag in each.opts + each.secondary_opts] + variables)
    return found


def _as_list(value):
    return [value] if isinstance(value, str) else list(value or ())


def python_names():
    """For each public name: its parameters, or None if it is no function or class."""
    model = [each.name for each in pkgutil.walk_packages(importlib.import_module("app.model").__path__, "app.model.")]
    names = [f"{module}:{name}" for module in (*PUBLIC_MODULES, *model) for name in _defined_in(module)]
    for name in list(names):
        if inspect.isclass(value := pkgutil.resolve_name(name)):
            names += [f"{name}.{member}" for member in vars(value) if _is_own_member(value, member)]
    return {name: parameters(pkgutil.resolve_name(name)) for name in sorted({*names, *PUBLIC_FUNCTIONS})}


def _defined_in(module_name):
    module = importlib.import_module(module_name)
    names = list(getattr(module, "__all__", ()))
    for statement in ast.parse(inspect.getsource(module)).body:
        if isinstance(statement, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            names.append(statement.name)
        elif isinstance(statement, ast.Assign | ast.AnnAssign):
            targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
            names += [target.id for target in targets if isinstance(target, ast.Name)]
    return [name for name in names if not name.startswith("_")]


def _is_own_member(owner, member):
    is_field = dataclasses.is_dataclass(owner) and member in {field.name for field in dataclasses.fields(owner)}
    return not (is_field or member.startswith(("_", "model_")))


def parameters(value):
    """Their names in order, with '*' before one that is keyword-only and '=' after one that is optional."""
    if not (inspect.isfunction(value) or inspect.ismethod(value) or inspect.isclass(value)):
        return None
    if isinstance(value, enum.EnumType):  # whose signature depends on the version of Python
        return None
    try:
        signature = inspect.signature(value)
    except ValueError:
        return None
    return [
        "*" * (each.kind == each.KEYWORD_ONLY) + name + "=" * _is_optional(each)
        for name, each in signature.parameters.items()
    ]


def _is_optional(parameter):
    return parameter.default is not parameter.empty or parameter.kind in (
        parameter.VAR_POSITIONAL,
        parameter.VAR_KEYWORD,
    )


def dump(listing):
    """JSON with a line for each entry."""
    parts = [
        f'"{part}": {{\n'
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in rows.items())
        + "\n}"
        for part, rows in listing.items()
    ]
    return "{" + ",\n".join(parts) + "}"


if __name__ == "__main__":
    print(dump({"routes": routes(), "options": options(), "python": python_names()}))
