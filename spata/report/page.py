"""report.html: the summary as one page that needs no other file. The portal shows the same sections."""

from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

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


@cache
def report_template() -> Template:
    environment = make_environment()
    for name in environment.list_templates(["html"]):
        environment.get_template(name)
    return environment.get_template("report.html")


def write_page(summary: dict[str, Any], target: Path) -> None:
    style = (TEMPLATES / "base.css").read_text(encoding="utf-8")
    page = report_template().render(summary=summary, style=style)
    target.write_text(page, encoding="utf-8")
