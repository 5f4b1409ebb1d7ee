"""report.html: the summary as one page that needs no other file. The portal shows the same sections."""

import sys
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from jinja2.bccache import Bucket, FileSystemBytecodeCache

from spata.report import plots, wording
from spata.report.methods import methods_paragraph
from spata.report.plots import histogram

TEMPLATES = Path(__file__).with_name("templates")


def make_environment(*folders: Path) -> Environment:
    """Templates from `folders` and the report's own, with every value escaped."""
    environment = Environment(
        loader=FileSystemLoader([*folders, TEMPLATES]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        number=wording.number, percent=wording.percent, size=wording.size, duration=wording.duration
    )
    environment.globals.update(
        histogram=histogram, methods_paragraph=methods_paragraph, plots=plots, wording=wording
    )
    return environment


class _CompiledTemplates(FileSystemBytecodeCache):
    """Kept where and when Python keeps compiled modules. Compiling them takes a tenth of a second."""

    def __init__(self) -> None:
        settings = zlib.crc32(jinja2.__version__.encode() + Path(__file__).read_bytes())
        super().__init__(str(TEMPLATES / "__pycache__"), f"%s.{settings:08x}.jinja")

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        if not sys.dont_write_bytecode:
            with suppress(OSError):
                Path(self.directory).mkdir(exist_ok=True)
                super().dump_bytecode(bucket)


@cache
def report_template() -> Template:
    environment = make_environment()
    environment.bytecode_cache = _CompiledTemplates()
    for name in environment.list_templates(["html"]):
        environment.get_template(name)
    return environment.get_template("report.html")


def write_page(summary: dict[str, Any], target: Path) -> None:
    style = (TEMPLATES / "base.css").read_text(encoding="utf-8")
    page = report_template().render(summary=summary, style=style)
    target.write_text(page, encoding="utf-8")
