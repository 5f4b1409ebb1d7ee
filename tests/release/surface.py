"""What the importable SPATA offers to other programs, as plain values that can be recorded and compared."""

import ast
import inspect
import os
import re
from contextlib import closing
from importlib import import_module
from pathlib import Path
from unittest import mock

import typer
from fastapi.routing import iter_route_contexts

import spata
from api.app import create_app
from spata.cli import app as command_line
from spata.store.core import Store
from spata.store.settings import Settings

INTERNAL = "spata.assemble", "spata.localize"
DOCUMENTED = {
    "spata.localize.genome": ["GenomeIndex"],
    "spata.localize.index": ["default_cache", "index_genome"],
}
BOUNDS = {"minimum": -1, "minLength": -1, "minItems": -1, "maximum": 1, "maxLength": 1, "maxItems": 1}
"""The direction in which each may move."""


def routes(folder):
    """For each route, its inputs and outputs by their dotted paths."""
    with closing(Store(Settings(data_dir=folder))) as store:
        app = create_app(store)
    document = app.openapi()
    found = {
        _route(method, route.path_format): {}
        for route in iter_route_contexts(app.routes)
        for method in route.methods or ()
    }
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            fields = found[_route(method, path)]
            for given in operation.get("parameters", ()):
                if given["in"] != "path":
                    name = f"in {given['in']}:{given['name']}"
                    _add_fields(fields, name, given["schema"], given["required"], document)
            body = operation.get("requestBody", {})
            for media, content in body.get("content", {}).items():
                _add_fields(fields, f"in {media}", content.get("schema", {}), body.get("required"), document)
            for status, response in operation["responses"].items():
                if status.startswith("2"):
                    for media, content in response.get("content", {"nothing": {}}).items():
                        _add_fields(
                            fields, f"out {status} {media}", content.get("schema", {}), True, document
                        )
    _add_fields(found.setdefault("errors", {}), "out", {"$ref": "Problem"}, True, document)
    return found


def _route(method, path):
    return f"{method.upper()} {re.sub(r'{[^}]*}', '{}', path)}"


def _add_fields(fields, path, schema, required, document):
    own = fields.setdefault(path, {"is": []})
    if required:
        own["required"] = True
    if "$ref" in schema:
        schema = document["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
    own["is"] += schema.get("enum") or [schema[key] for key in ("const", "type") if key in schema][:1]
    own |= {bound: schema[bound] for bound in BOUNDS if bound in schema}
    for choice in schema.get("anyOf", []) + schema.get("oneOf", []):
        _add_fields(fields, path, choice, required, document)
    for name, part in schema.get("properties", {}).items():
        _add_fields(fields, f"{path}.{name}", part, name in schema.get("required", ()), document)
    if "items" in schema:
        _add_fields(fields, f"{path}.*", schema["items"], False, document)


def commands(command=None, name="spata"):
    """For each command, its flags and numbered arguments."""
    command = command or typer.main.get_command(command_line)
    own, arguments = {}, 0
    for parameter in command.params:
        is_argument = parameter.param_type_name == "argument"
        arguments += is_argument
        traits = {
            "required": parameter.required,
            "repeats": parameter.multiple or parameter.nargs == -1,
            "variable": parameter.envvar,
            "alone": getattr(parameter, "is_flag", False),
        }
        for flag in [f"argument {arguments}"] if is_argument else parameter.opts + parameter.secondary_opts:
            own[flag] = {trait: value for trait, value in traits.items() if value}
    found = {name: own}
    for word, part in getattr(command, "commands", {}).items():
        found |= commands(part, f"{name} {word}")
    return found


def settings():
    """Each variable, with a value that it takes."""
    with mock.patch.dict(os.environ, {"XDG_DATA_HOME": "/data"}, clear=True):
        defaults = Settings().model_dump(mode="json")
    return {f"SPATA_{name.upper()}": "7" if value is None else str(value) for name, value in defaults.items()}


def names():
    """For each module, the shape of each public name that it defines, and of its classes' members."""
    root, found = Path(spata.__file__).parents[1], {}
    for file in sorted(
        file for package in ("spata", "api", "worker") for file in (root / package).rglob("*.py")
    ):
        module = ".".join(file.relative_to(root).with_suffix("").parts).removesuffix(".__init__")
        if "._" in module or (module.startswith(INTERNAL) and module not in DOCUMENTED):
            continue
        offered = DOCUMENTED.get(module) or [
            *_defined(ast.parse(file.read_text()).body),
            *getattr(import_module(module), "__all__", ()),
        ]
        found[module] = {
            name: shape(module, name)
            for own in offered
            for name in [own, *(f"{own}.{member}" for member in _members(find(module, own)))]
        }
    return found


def _defined(statements):
    for statement in statements:
        if isinstance(statement, ast.For):  # its variable is left over, not offered
            continue
        targets = getattr(statement, "targets", [getattr(statement, "target", statement)])
        for target in (part for whole in targets for part in getattr(whole, "elts", [whole])):
            if not (name := getattr(target, "id", getattr(target, "name", "_"))).startswith("_"):
                yield name


def _is_ours(value):
    return str(getattr(value, "__module__", "")).partition(".")[0] in ("spata", "api", "worker")


def _members(value):
    if not inspect.isclass(value):
        return []
    return sorted({name for owner in filter(_is_ours, value.__mro__) for name in _own_members(owner)})


def _own_members(owner):
    return (name for name in [*vars(owner), *inspect.get_annotations(owner)] if not name.startswith("_"))


def find(module, name):
    """Raises AttributeError if it is not there. A field without a default is None."""
    outer, _, member = name.partition(".")
    value = getattr(import_module(module), outer)
    if member and not hasattr(value, member) and member in _members(value):
        return None
    return getattr(value, member) if member else value


def shape(module, name):
    """The parameters, as in "a b= * c=", or None for what is not called."""
    value = find(module, name)
    if not (_is_ours(value) and (inspect.isclass(value) or inspect.isroutine(value))):
        return None
    try:
        parameters = inspect.signature(value).parameters.values()
    except ValueError:  # an exception with the constructor that is built in
        return None
    words = []
    for parameter in parameters:
        if parameter.kind >= parameter.KEYWORD_ONLY and not {"*", "*..."} & set(words):
            words.append("*")
        variable = {parameter.VAR_POSITIONAL: "*...", parameter.VAR_KEYWORD: "**..."}.get(parameter.kind)
        words.append(variable or parameter.name + "=" * (parameter.default is not parameter.empty))
    return " ".join(words)
