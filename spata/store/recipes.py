"""What a job is made from, as a user asks for it and as it is stored."""

from dataclasses import fields
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_type_hints

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, create_model

from spata.genetic_code import NUMBERS
from spata.inputs import OPTION_RANGES, Options, Strandedness
from spata.store.models import Upload
from spata.store.text import ID_OR_PATH, LONGEST_PATH, Name, Search

MOST_FILES = 2000  # in one job: four lanes of 250 paired samples


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


def _number_in(value: object) -> object:
    """A form or a menu gives a number as text. As text, too, `true` is not taken for 1."""
    return {str(number): number for number in NUMBERS}.get(str(value), str(value))


def _option(name: str, default: object) -> tuple[object, object]:
    if name == "genetic_code":
        return Annotated[Literal["auto", *NUMBERS], BeforeValidator(_number_in)], default
    low, high = OPTION_RANGES.get(name, (None, None))
    return get_type_hints(Options)[name], Field(default, ge=low, le=high)


if TYPE_CHECKING:

    class JobOptions(Request): ...

else:
    JobOptions = create_model(
        "JobOptions",
        __base__=Request,
        __doc__="The settings that can change a result.",
        **{field.name: _option(field.name, field.default) for field in fields(Options)},
    )

File = Annotated[
    str,
    Field(
        pattern=ID_OR_PATH,
        max_length=LONGEST_PATH,
        description="The id of a finished upload, or an absolute path in one of your import folders.",
    ),
]
Files = Annotated[
    list[File],
    Field(max_length=MOST_FILES),
    BeforeValidator(
        lambda value: [value] if isinstance(value, str) else value, json_schema_input_type=list[File] | File
    ),
]
Condition = Annotated[Search, Field(description="The group of replicates that the sample belongs to.")]


class LibraryRequest(Request):
    """One preparation, with a file for each lane."""

    reads_1: Annotated[Files, Field(min_length=1)]
    reads_2: Files = []
    sample: Name = "sample"
    strandedness: Strandedness = "auto"
    condition: Condition = ""


class Changes(Request):
    """What may differ when a job runs again. Fields and options left out stay as they were."""

    name: Name | None = None
    genome: File | None = None
    genome_id: Annotated[Name | None, Field(description="A stored genome, in place of `genome`.")] = None
    annotation: File | None = None
    options: JobOptions = JobOptions()
    proteins: Annotated[File | None, Field(description="Known proteins as FASTA, to name genes by.")] = None
    stored_annotation: Annotated[
        bool, Field(description="Without an `annotation`, use the one that the stored genome carries.")
    ] = True
    long: Annotated[
        Files | None, Field(description="Nanopore or PacBio reads of the same RNA, beside the short ones.")
    ] = None


class JobRequest(Changes):
    """Give the reads as `reads_1` and `reads_2`, as `libraries`, or as a `sheet` with its `files`."""

    reads_1: Files = []
    reads_2: Files = []
    libraries: Annotated[list[LibraryRequest], Field(max_length=MOST_FILES)] = []
    sheet: Annotated[File | None, Field(description="An nf-core sample sheet.")] = None
    files: Annotated[Files, Field(description="The files that the sheet names.")] = []
    condition: Annotated[Search, Field(description="That of `reads_1` and `reads_2`.")] = ""


class GenomeRequest(Request):
    genome: File
    name: Name | None = None
    annotation: File | None = None


class Input(BaseModel):
    id: str
    name: str
    size: int

    @classmethod
    def of(cls, upload: Upload) -> "Input":
        return cls(id=upload.id, name=upload.name, size=upload.size)


class LibraryInputs(BaseModel):
    sample: str
    strandedness: Strandedness
    reads_1: list[Input]
    reads_2: list[Input]
    condition: str = ""


class Recipe(BaseModel):
    libraries: list[LibraryInputs] = []
    genome: Input | None = None
    annotation: Input | None = None
    options: dict[str, Any] = {}
    proteins: Input | None = None
    genome_name: str | None = None
    """What the stored genome was called when the job was submitted."""
    stored_annotation: bool = False
    """`annotation` is the stored genome's."""
    long: list[Input] = []

    def inputs(self) -> list[Input]:
        reads = [file for library in self.libraries for file in library.reads_1 + library.reads_2]
        return reads + self.long + [file for file in (self.genome, self.annotation, self.proteins) if file]
