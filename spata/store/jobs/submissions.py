"""Turning a user's request into a queued job."""

import re
import tempfile
from contextlib import closing, suppress
from pathlib import Path

from sqlalchemy import select

from spata.errors import InputError
from spata.inputs import Options, Source
from spata.reads.long_files import check_long_reads
from spata.reads.sheet import read_whole_sheet
from spata.reads.stream import Stream
from spata.sample import write_sample
from spata.store import audit, usage
from spata.store.core import Store, Transaction
from spata.store.files.imports import import_file, usable_folders
from spata.store.files.quotas import require_quota
from spata.store.files.receiving import Delivery
from spata.store.files.uploads import drop_leftovers, get_upload, hold
from spata.store.jobs.control import get_job
from spata.store.jobs.genomes import attach_annotation, visible_genome
from spata.store.jobs.idempotency import fingerprint, sent_before
from spata.store.jobs.shares import NOUNS
from spata.store.models import Job, JobInput, Upload, User
from spata.store.queue import stages
from spata.store.recipes import (
    MOST_FILES,
    Changes,
    GenomeRequest,
    Input,
    JobRequest,
    LibraryInputs,
    LibraryRequest,
    Recipe,
)
from spata.store.refusals import Conflict, Invalid, Refusal, TooLarge
from spata.store.text import LONGEST_NAME, file_name, storable


class _Files:
    """Finds the files that a request names, importing those given by path."""

    def __init__(self, store: Store, user: User) -> None:
        self.store, self.user = store, user
        self.found: dict[str, Upload] = {}

    def upload(self, reference: str) -> Upload:
        if reference not in self.found:
            if len(self.found) >= MOST_FILES:
                raise TooLarge(f"The job has over {MOST_FILES} files. Join some lanes with `cat`.")
            find = import_file if reference.startswith("/") else get_upload
            upload = find(self.store, self.user, reference)
            if not upload.complete:
                raise Conflict(
                    f"{upload.name} has {upload.received} of its {upload.size} bytes. Finish it first."
                )
            self.found[reference] = upload
        return self.found[reference]

    def input(self, reference: str) -> Input:
        return Input.of(self.upload(reference))

    def close(self) -> None:
        imported = [upload.id for reference, upload in self.found.items() if reference.startswith("/")]
        drop_leftovers(self.store, imported)


def submit_job(store: Store, user: User, request: JobRequest, key: str | None = None) -> Job:
    """With an idempotency `key` that the user has sent before, the job made then."""
    if request.genome and request.genome_id:
        raise Invalid("The job has both `genome` and `genome_id`. Give one, or neither.")
    if request.annotation and not (request.genome or request.genome_id):
        raise Invalid("An annotation needs the genome that it describes. Add that, or leave it out.")
    Options(**request.options.model_dump())
    with closing(_Files(store, user)) as files:
        libraries, long = _reads(files, request)
        recipe = Recipe(
            libraries=[_library(files, library) for library in libraries],
            genome=files.input(request.genome) if request.genome else None,
            annotation=files.input(request.annotation) if request.annotation else None,
            options=request.options.model_dump(),
            proteins=files.input(request.proteins) if request.proteins else None,
            long=list(map(Input.of, long)),
        )
        _require_one_condition_each(recipe.libraries)
        job = Job(kind="assembly", name=request.name or recipe.libraries[0].reads_1[0].name)
        job.idempotency_key, job.fingerprint = key, fingerprint(files.found, recipe, request) if key else None
        with store.write() as db:
            if earlier := sent_before(db, user, job):
                return earlier
            inputs = recipe.inputs()
            if request.genome_id:
                job.stored_genome_id = request.genome_id
                _take_stored(recipe, visible_genome(db, user, request.genome_id), request.stored_annotation)
            return _enqueue(db, user, job, recipe, inputs)


def submit_genome(store: Store, user: User, request: GenomeRequest) -> Job:
    with closing(_Files(store, user)) as files:
        genome = files.input(request.genome)
        annotation = files.input(request.annotation) if request.annotation else None
        recipe = Recipe(genome=genome, annotation=annotation)
        _refuse_reads(store.folder.source(files.upload(request.genome)))
        with store.write() as db:
            job = Job(kind="genome", name=request.name or genome.name)
            earlier = None if annotation else _stored_before(db, user, job.name, files.upload(request.genome))
            return earlier or _enqueue(db, user, job, recipe, recipe.inputs())


def annotate_genome(store: Store, user: User, genome_id: str, annotation: str | None) -> Job:
    with closing(_Files(store, user)) as files:
        return attach_annotation(store, user, genome_id, files.input(annotation) if annotation else None)


def _refuse_reads(genome: Source) -> None:
    """No retry could mend this slip. Other faults of the file are found while it is indexed."""
    with suppress(InputError), Stream(genome) as stream:
        if stream.is_bam or re.match(rb"@.*\n.*\n\+", stream.head):
            raise Invalid(f"{genome.name} holds reads, not a genome. Give the genome as a FASTA file.")


def _stored_before(db: Transaction, user: User, name: str, file: Upload) -> Job | None:
    """The user's genome of that name, if it is known to be the same file."""
    same = (Upload.id == file.id) | (Upload.sha256 == file.sha256) if file.sha256 else Upload.id == file.id
    genomes = select(Job).filter_by(owner_id=user.id, kind="genome", name=name).where(Job.state != "failed")
    return db.scalar(genomes.join(JobInput).join(Upload).where(same).limit(1))


def submit_again(store: Store, user: User, job_id: str, changes: Changes, key: str | None = None) -> Job:
    """A new job from an earlier one's files, which both then keep."""
    job = get_job(store, user, job_id)
    recipe = Recipe.model_validate(job.recipe)
    changed = changes.model_dump(exclude_unset=True)
    request: dict[str, object] = {
        "name": job.name,
        "libraries": [
            library.model_dump()
            | {mate: [file.id for file in getattr(library, mate)] for mate in ("reads_1", "reads_2")}
            for library in recipe.libraries
        ],
        "annotation": recipe.annotation.id if recipe.annotation and not recipe.stored_annotation else None,
        "proteins": recipe.proteins and recipe.proteins.id,
        "long": [file.id for file in recipe.long],
    }
    if "annotation" in changed:
        request["stored_annotation"] = False
    if not {"genome", "genome_id"} & changed.keys():
        request.setdefault("stored_annotation", recipe.stored_annotation)
        own = recipe.genome and not job.stored_genome_id and recipe.genome.id
        request |= {"genome": own or None, "genome_id": job.stored_genome_id}
    elif not (changes.genome or changes.genome_id):
        request["annotation"] = None
    request |= changed | {"options": recipe.options | changed.get("options", {})}
    return submit_job(store, user, JobRequest.model_validate(request), key)


def submit_example(store: Store, user: User) -> Job:
    """A job on a small generated data set."""
    with tempfile.TemporaryDirectory() as folder, closing(Delivery(store, user)) as files:
        sample = write_sample(Path(folder))
        request = JobRequest(
            name="Example",
            reads_1=[files.copy(sample.reads_1).id],
            reads_2=[files.copy(sample.reads_2).id],
            genome=files.copy(sample.genome).id,
            annotation=files.copy(sample.annotation).id,
        )
        return submit_job(store, user, request)


def _reads(files: _Files, request: JobRequest) -> tuple[list[LibraryRequest], list[Upload]]:
    """The libraries of short reads, and each file of long ones once, in the order of `spata assemble`."""
    libraries, long = list(request.libraries), request.long or []
    if request.reads_1:
        first = LibraryRequest(reads_1=request.reads_1, reads_2=request.reads_2, condition=request.condition)
        libraries.insert(0, first)
    elif request.reads_2:
        raise Invalid("The job has `reads_2` but no `reads_1`. Give single reads as `reads_1`.")
    elif request.condition:
        raise Invalid("`condition` goes with `reads_1`. Give it in each of the `libraries`, or in the sheet.")
    if request.sheet:
        listed, listed_long = _read_sheet(files, request.sheet, request.files, long)
        libraries, long = libraries + listed, listed_long + long
    elif request.files:
        raise Invalid(
            "The job has `files` but no `sheet` that names them. Add it, or give them as `reads_1`."
        )
    uploads = list({upload.imported_path or upload.id: upload for upload in map(files.upload, long)}.values())
    if not libraries:
        check_long_reads([], list(map(files.store.folder.source, uploads)))
        raise Invalid("The job has no reads. Give `reads_1`, `libraries` or a `sheet`.")
    return libraries, uploads


def _library(files: _Files, library: LibraryRequest) -> LibraryInputs:
    reads_1, reads_2 = ([files.input(file) for file in mate] for mate in (library.reads_1, library.reads_2))
    if reads_2 and len(reads_2) != len(reads_1):
        raise Invalid(
            f"{library.sample} has {len(reads_1)} files of first mates and {len(reads_2)} of second mates. "
            "Give one of each for every lane, and make single reads a library of their own."
        )
    return LibraryInputs.model_validate(library.model_dump() | {"reads_1": reads_1, "reads_2": reads_2})


def _require_one_condition_each(libraries: list[LibraryInputs]) -> None:
    conditions: dict[str, str] = {}
    for library in libraries:
        sample, condition = library.sample, library.condition
        if condition and conditions.setdefault(sample, condition) != condition:
            raise Invalid(
                f"{sample} is in the conditions {conditions[sample]} and {condition}. "
                "Give a sample one condition, or give these libraries different sample names."
            )


def _as_name(cell: str) -> str:
    return " ".join(storable(cell).split())[:LONGEST_NAME]


def _read_sheet(
    files: _Files, sheet: str, given: list[str], long: list[str]
) -> tuple[list[LibraryRequest], list[str]]:
    """A name that is neither among the `given` files nor on the server may be one of the `long` ones."""
    references: dict[Source, str] = {}
    entries: dict[str, str] = {}
    beside = Path(files.upload(sheet).imported_path or "").parent
    can_import = bool(usable_folders(files.store, files.user))

    def named(entry: str, among: list[str]) -> list[str]:
        return [file for file in among if files.upload(file).name == file_name(entry)]

    def find(entry: str) -> Source:
        path = str(beside / entry)
        on_server = can_import and path.startswith("/") and entry.isprintable()
        matches = named(entry, given) or named(entry, [] if on_server else long)
        if len(matches) > 1 or (matches and entries.setdefault(matches[0], entry) != entry):
            raise InputError(f"several files are called {file_name(entry)}. Rename them, in the sheet too.")
        reference = matches[0] if matches else path
        if not (matches or on_server):
            raise InputError(f"{entry!r} was not sent with the job. Add it to `files`, or correct its name.")
        try:
            source = files.store.folder.source(files.upload(reference))
        except Refusal as refusal:
            raise InputError(str(refusal)) from None  # which gets the sheet's name and line put before it
        references[source] = reference
        return source

    listed = read_whole_sheet(files.store.folder.source(files.upload(sheet)), find)
    libraries = [
        LibraryRequest(
            reads_1=[references[source] for source in library.reads_1],
            reads_2=[references[source] for source in library.reads_2],
            sample=_as_name(library.sample),
            strandedness=library.strandedness,
            condition=_as_name(library.condition),
        )
        for library in listed.libraries
    ]
    return libraries, [references[source] for source in listed.long_reads]


def _take_stored(recipe: Recipe, genome: Job, with_annotation: bool) -> None:
    if genome.state == "failed":
        raise Conflict(f"The genome {genome.name} could not be indexed: {genome.error}")
    stored = Recipe.model_validate(genome.recipe)
    recipe.genome, recipe.genome_name = stored.genome, genome.name
    if with_annotation and stored.annotation and not recipe.annotation:
        recipe.annotation, recipe.stored_annotation = stored.annotation, True


def _enqueue(db: Transaction, user: User, job: Job, recipe: Recipe, inputs: list[Input]) -> Job:
    require_quota(db.store, db, user)
    job.owner_id, job.recipe, job.created_at = user.id, recipe.model_dump(), db.now
    db.add(job)
    db.flush()
    hold(db, user, job, inputs)
    if job.kind == "assembly":
        usage.count_job(db, user.id)
    audit.record(db, f"{NOUNS[job.kind]}.add", job.id)
    stages.note(db, job, "Submitted")
    stages.start(db, job)
    return job
