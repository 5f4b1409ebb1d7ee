"""What the API shows of each record."""

from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Annotated, Generic, Literal, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from spata.store.core import Page, Store, groups_of
from spata.store.files.quotas import storage_quota, storage_used
from spata.store.jobs.control import deletion_time, owner_names
from spata.store.models import Job, JobStage, JobState, User
from spata.store.queue.fairness import obstacle, queue_positions
from spata.store.recipes import Input, JobOptions, LibraryInputs, Recipe

Item = TypeVar("Item")
Record = TypeVar("Record")


class View(BaseModel):
    model_config = ConfigDict(from_attributes=True, use_attribute_docstrings=True)

    @classmethod
    def of(cls, record: object, **computed: object) -> Self:
        copied = {name: getattr(record, name) for name in cls.model_fields if name not in computed}
        return cls.model_validate(copied | computed)


class Listing(BaseModel, Generic[Item]):
    items: list[Item]
    total: int
    offset: int
    limit: int


def listing(page: Page[Record], view: Callable[[Record], Item]) -> Listing[Item]:
    return Listing(items=list(map(view, page.items)), total=page.total, offset=page.offset, limit=page.limit)


class JobView(View):
    id: str
    name: str
    state: JobState
    stage: JobStage | None
    """The stage that is running, is next, or failed. Null once the job is complete."""
    progress: Annotated[float, Field(ge=0, le=1)]
    queue_position: int | None
    """From 1, while the job is queued."""
    error: str | None
    warnings: list[str]
    libraries: list[LibraryInputs]
    genome: Input | None
    genome_id: str | None
    """Set if the genome is a stored one."""
    annotation: Input | None
    options: JobOptions
    result_bytes: int
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    proteins: Input | None = None
    genome_name: str | None = None
    """Of a stored genome, when the job was submitted."""
    stored_annotation: bool = False
    """Whether `annotation` is the stored genome's."""
    owner: str | None = None
    obstacle: str | None = None
    """What keeps an unfinished job waiting, other than the turns of other jobs."""
    expires_at: datetime | None = None
    """When the server will delete the job, if it deletes old ones."""
    cpu_seconds: float = 0
    long: list[Input] = Field(default=[])
    """Its files of long reads."""


def job_viewer(store: Store, jobs: Iterable[Job]) -> Callable[[Job], JobView]:
    jobs = list(jobs)
    places = queue_positions(store) if any(job.state == "queued" for job in jobs) else {}
    owners = owner_names(store, jobs)
    obstacles = {kind: obstacle(store, *kind) for kind in {(job.owner_id, job.state) for job in jobs}}

    def view(job: Job) -> JobView:
        # A job may have started between the two queries.
        place = places.get(job.id, 1) if job.state == "queued" else None
        recipe = dict(Recipe.model_validate(job.recipe))
        return JobView.of(
            job,
            queue_position=place,
            genome_id=job.stored_genome_id,
            owner=owners.get(job.owner_id),
            obstacle=obstacles[job.owner_id, job.state],
            expires_at=deletion_time(store, job),
            **recipe,
        )

    return view


def job_view(store: Store, job: Job) -> JobView:
    return job_viewer(store, [job])(job)


class LogLineView(View):
    at: datetime
    message: str


class GenomeView(View):
    id: str
    name: str
    state: Literal["indexing", "ready", "failed"]
    """A job may name a genome that is still indexing."""
    progress: float
    error: str | None
    shared: bool
    mine: bool
    size: int
    created_at: datetime
    annotation: Input | None = None
    """Jobs on this genome use it, unless they bring their own."""


def genome_view(user: User, genome: Job) -> GenomeView:
    state = {"complete": "ready", "failed": "failed"}.get(genome.state, "indexing")
    return GenomeView.of(
        genome,
        state=state,
        mine=genome.owner_id == user.id,
        size=genome.recipe["genome"]["size"],
        annotation=genome.recipe["annotation"],
    )


class UploadView(View):
    id: str
    name: str
    size: int
    received: int
    complete: bool
    tus_metadata: str | None
    """The Upload-Metadata header that it was created with."""
    imported_path: str | None
    created_at: datetime
    expires_at: datetime | None
    """Null once a job uses it."""


class LocusView(View):
    number: int
    id: str
    gene_names: list[str]
    position: str | None
    """Such as chr1:11-620, from 1 with both ends included. Null for an unplaced locus."""
    genes: int
    isoforms: int
    longest: int
    fragments: float
    tpm: float
    vertices: int
    flags: list[str]


class TokenView(View):
    id: str
    name: str
    created_at: datetime
    expires_at: datetime | None


class NewTokenView(TokenView):
    token: str
    """Shown only this once."""


class UserView(View):
    name: str
    admin: bool
    disabled: bool
    storage_quota_bytes: int | None
    """Null, here and in `max_running_jobs`, means the server's default."""
    max_running_jobs: int | None
    import_folders: list[str]
    storage_used_bytes: int
    storage_allowed_bytes: int
    """The quota in force."""
    created_at: datetime
    email: str | None = None
    wants_mail: bool = True
    institutional: bool = False
    """Whether the institution's sign-in opens this account."""
    groups: list[str] = Field(default=[])


class NewUserView(UserView):
    token: str
    """Shown only this once."""


def user_view(store: Store, user: User) -> UserView:
    with store.read() as db:
        used, groups = storage_used(db, user), [group.name for group in groups_of(db, user)]
    return UserView.of(
        user,
        storage_used_bytes=used,
        storage_allowed_bytes=storage_quota(store, user),
        institutional=bool(user.identity),
        groups=groups,
    )
