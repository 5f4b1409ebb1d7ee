"""Knowing a request again when it is sent twice with one key."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import fields

from sqlalchemy import select

from spata.inputs import Options
from spata.store.core import Transaction
from spata.store.models import Job, Upload, User
from spata.store.recipes import JobRequest, Recipe
from spata.store.refusals import Invalid

_FIRST_OPTIONS = "strandedness", "method", "k", "e1", "e2", "d", "align_every_read"
_LATER_DEFAULTS: tuple[tuple[str, object], ...] = (
    ("condition", ""),
    ("proteins", None),
    ("genome_name", None),
    ("stored_annotation", False),
    ("long", []),
    *((option.name, option.default) for option in fields(Options) if option.name not in _FIRST_OPTIONS),
)
"""Fields that the first release's fingerprints lack. A request that leaves them alone must match those."""


def fingerprint(files: Mapping[str, Upload], recipe: Recipe, request: JobRequest) -> str:
    """The same when a request is sent again, although the files of a form or a path then get new ids."""
    described = [_without_later_defaults(recipe.model_dump()), request.name, request.genome_id]
    text = json.dumps(described if request.stored_annotation else [*described, "no stored annotation"])
    for reference, upload in files.items():
        from_form = upload.tus_metadata is None and upload.imported_path is None
        text = text.replace(upload.id, str(upload.sha256) if from_form else reference)
    return hashlib.sha256(text.encode()).hexdigest()


def _without_later_defaults(value: object) -> object:
    if isinstance(value, dict):
        kept = (item for item in value.items() if item not in _LATER_DEFAULTS)
        return {name: _without_later_defaults(inner) for name, inner in kept}
    return list(map(_without_later_defaults, value)) if isinstance(value, list) else value


def sent_before(db: Transaction, user: User, job: Job) -> Job | None:
    if not job.idempotency_key:
        return None
    earlier = db.scalar(select(Job).filter_by(owner_id=user.id, idempotency_key=job.idempotency_key))
    if earlier and earlier.fingerprint != job.fingerprint:
        raise Invalid(f"This Idempotency-Key was used for job {earlier.id}, which differs. Use a new key.")
    return earlier
