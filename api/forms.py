"""Requests that come either as JSON or as a form with files, which go straight to the data folder.

Starlette's own form parser would spool a whole body to the temporary folder before asking who sent it.
"""

import json
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager, suppress
from typing import Any, TypeVar

from fastapi import HTTPException, Request
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ValidationError
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header
from starlette.concurrency import run_in_threadpool

from api.streaming import announced_length, stream_body
from spata.store.core import Store
from spata.store.files.quotas import readable
from spata.store.files.receiving import Delivery
from spata.store.models import User
from spata.store.recipes import MOST_FILES, JobOptions
from spata.store.refusals import Invalid, Refusal, TooLarge

Model = TypeVar("Model", bound=BaseModel)

MULTIPART = "multipart/form-data"
REPEATED_FILES = "reads_1", "reads_2", "files", "long"
FILES = *REPEATED_FILES, "genome", "annotation", "proteins", "sheet"
JSON_FIELDS = "options", "libraries"


def form_fields(model: type[BaseModel]) -> list[str]:
    """In a form, each option is also a field of its own."""
    return [*model.model_fields, *(JobOptions.model_fields if "options" in model.model_fields else ())]


@asynccontextmanager
async def received(request: Request, store: Store, user: User, model: type[Model]) -> AsyncIterator[Model]:
    """The request, with each file replaced by its upload's id. Files that no job takes are dropped."""
    media_type, parameters = parse_options_header(request.headers.get("content-type"))
    files = Delivery(store, user)
    try:
        try:
            if media_type == b"application/json":
                value = model.model_validate_json(await request.body())
            elif media_type == MULTIPART.encode():
                form = _Form(store, files, form_fields(model), parameters, announced_length(request))
                await run_in_threadpool(files.expect, announced_length(request) or 0)
                await stream_body(request, store, form.write)
                value = model.model_validate(form.result(), strict=False)
            else:
                raise HTTPException(415, f"Send application/json or {MULTIPART}, as `curl -F` does.")
        except ValidationError as error:
            raise RequestValidationError(error.errors()) from None
        except FormParserError as error:
            raise Refusal(f"The form is malformed: {error}") from None
        yield value
    finally:
        await run_in_threadpool(files.close)


class _Form:
    def __init__(
        self,
        store: Store,
        files: Delivery,
        fields: Collection[str],
        media: dict[bytes, bytes],
        length: int | None,
    ) -> None:
        if not media.get(b"boundary"):
            raise Refusal("The form's Content-Type has no boundary. Let the client set that header itself.")
        self._files, self._fields, self._unread = files, fields, length
        self._text_limit, self._text_bytes, self._parts = store.settings.max_json_bytes, 0, 0
        self._values: dict[str, Any] = {}
        self._text, self._disposition = bytearray(), b""
        self._name, self._is_file, self._ended = "", False, False
        self._parser = MultipartParser(
            media[b"boundary"],
            {
                "on_header_field": self._keep_text,
                "on_header_value": self._keep_text,
                "on_header_end": self._end_header,
                "on_headers_finished": self._begin_part,
                "on_part_data": self._part_data,
                "on_part_end": self._end_part,
                "on_end": lambda: setattr(self, "_ended", True),
            },
        )

    def write(self, data: bytes) -> None:
        self._parser.write(data)
        if self._unread:
            self._unread -= len(data)

    def result(self) -> dict[str, Any]:
        if not self._ended:
            raise Refusal("The form was cut off. Send it again.")
        values = self._values
        for name in JSON_FIELDS:
            with suppress(KeyError, ValueError, RecursionError):  # validation will name the field
                values[name] = json.loads(values[name])
        options = {name: values.pop(name) for name in JobOptions.model_fields if name in values}
        if options and isinstance(values.setdefault("options", {}), dict):
            values["options"] |= options
        return values

    def _keep_text(self, data: bytes, start: int, end: int) -> None:
        self._text_bytes += end - start
        if self._text_bytes > self._text_limit:
            raise TooLarge(
                f"The form's text is over {readable(self._text_limit)}. With curl, put @ before a file."
            )
        self._text += data[start:end]

    def _take_text(self) -> bytes:
        text, self._text = bytes(self._text), bytearray()
        return text

    def _end_header(self) -> None:
        header, wanted = self._take_text(), b"content-disposition"
        if header.lower().startswith(wanted):
            self._disposition = header[len(wanted) :]

    def _begin_part(self) -> None:
        parameters, self._disposition = parse_options_header(self._disposition)[1], b""
        self._name = parameters.get(b"name", b"").decode(errors="replace")
        if self._name not in self._fields:
            raise Invalid(f"The form has a field {self._name!r}. Use only: {', '.join(self._fields)}.")
        if self._name in self._values and self._name not in REPEATED_FILES:
            raise Invalid(f"The form has more than one {self._name}. Give it once.")
        self._parts += 1
        if self._parts > MOST_FILES:
            raise TooLarge(f"The form has over {MOST_FILES} parts. Join some lanes with `cat`.")
        name = parameters.get(b"filename", b"").decode(errors="replace").replace("%22", '"')
        self._is_file = bool(name) and self._name in FILES
        if self._is_file:
            self._files.begin(name, self._unread)

    def _part_data(self, data: bytes, start: int, end: int) -> None:
        if self._is_file:
            self._files.write(data[start:end])
        else:
            self._keep_text(data, start, end)

    def _end_part(self) -> None:
        value = self._files.end().id if self._is_file else self._take_text().decode(errors="replace")
        if value and self._name in REPEATED_FILES:
            self._values.setdefault(self._name, []).append(value)
        elif value:  # a browser sends the fields that were left empty
            self._values[self._name] = value
