"""The parts of the OpenAPI document that FastAPI cannot see, because routes read those bodies themselves."""

from functools import cache
from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from api.forms import FILES, JSON_FIELDS, MULTIPART, REPEATED_FILES, form_fields
from api.problems import Problem
from spata.store.recipes import GenomeRequest, JobOptions, JobRequest

COMPONENT = "#/components/schemas/{model}"
BINARY = {"type": "string", "format": "binary"}


def json_or_form(model: type[BaseModel]) -> dict[str, Any]:
    """For a route's `openapi_extra`."""
    options = JobOptions.model_json_schema()["properties"]

    def field(name: str) -> dict[str, Any]:
        if name in FILES:
            return {"type": "array", "items": BINARY} if name in REPEATED_FILES else BINARY
        return options.get(name) or {"type": "string"}

    fields = {name: field(name) for name in form_fields(model) if name not in JSON_FIELDS}
    content = {
        MULTIPART: {"schema": {"type": "object", "properties": fields}},
        "application/json": {"schema": {"$ref": COMPONENT.format(model=model.__name__)}},
    }
    return {"requestBody": {"required": True, "content": content}}


def complete_schema(app: FastAPI) -> None:
    generate = app.openapi

    @cache
    def openapi() -> dict[str, Any]:
        document = generate()
        models = JobRequest, GenomeRequest, Problem
        _, extra = models_json_schema([(model, "validation") for model in models], ref_template=COMPONENT)
        document["components"]["schemas"] |= extra["$defs"]
        return document

    app.openapi = openapi  # type: ignore[method-assign]
