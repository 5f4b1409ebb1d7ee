"""Every setting and limit of the service. Each is read from the variable SPATA_<NAME>."""

import difflib
import hashlib
import logging
import os
import re
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ByteSize,
    Field,
    PositiveFloat,
    PositiveInt,
    ValidationError,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from spata.errors import SpataError
from spata.reads.limits import DEFAULT_LIMITS, Limits
from spata.store.text import Email, complaint

LONGEST_SOCKET_PATH = 100  # the kernel allows 104 bytes on macOS and 108 on Linux
OTHER_VARIABLES = "URL", "TOKEN", "HOST", "PORT", "CACHE_DIR"  # read by the commands
NEEDS = {"smtp_url": ("mail_from",), "oidc_issuer": ("oidc_client_id", "public_url")}
LIKENESS = 0.75  # from which a name counts as a slip for another

log = logging.getLogger(__name__)


def default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "spata"


def _checked_address(url: str | None) -> str | None:
    if url and not re.fullmatch(r"https?://[\w.:\[\]-]+(/[\w~-][\w.~-]*)*/?", url, re.ASCII):
        raise ValueError("it must look like https://core.example.org/spata")
    return url and url.rstrip("/")


def _checked_mail_server(url: str | None) -> str | None:
    with suppress(ValueError):  # from a port that is no number
        parts = urlsplit(url or "")
        if not url or (
            parts.scheme in ("smtp", "smtp+starttls", "smtps") and parts.hostname and parts.port != 0
        ):
            return url
    raise ValueError("it must look like smtp://host, smtp+starttls://user:password@host:587 or smtps://host")


def _listed(value: object) -> object:
    return [word.strip() for word in value.split(",") if word.strip()] if isinstance(value, str) else value


Words = Annotated[tuple[str, ...], NoDecode, BeforeValidator(_listed)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="SPATA_", env_ignore_empty=True, frozen=True)

    data_dir: Annotated[Path, AfterValidator(lambda path: path.expanduser().resolve())] = Field(
        default_factory=default_data_dir
    )
    database_url: str | None = None
    """Without it, SQLite in the data folder."""
    broker_url: str | None = None
    """Without it, the private server that `spata serve` starts."""
    log_format: Literal["auto", "json", "text"] = "auto"
    """Auto is text on a terminal and JSON elsewhere."""
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    public_url: Annotated[str | None, AfterValidator(_checked_address)] = None
    """Where users reach the service. It may have a path."""

    # Limits. The defaults are above any real use.
    max_upload_bytes: ByteSize = ByteSize(200 * 10**9)
    """One file. A whole NovaSeq lane is about 150 GB a mate."""
    max_json_bytes: ByteSize = ByteSize(10**6)
    """Any request body but a file. A job of 1,000 samples takes 200 kB."""
    max_decompressed_bytes: ByteSize = ByteSize(DEFAULT_LIMITS.max_decompressed_bytes)
    max_read_length: PositiveInt = DEFAULT_LIMITS.max_read_length
    max_long_read_length: PositiveInt = DEFAULT_LIMITS.max_long_read_length
    max_failed_logins: PositiveInt = 20
    """Within `failed_login_seconds`: room for a lab's typing errors, none for guessing."""
    failed_login_seconds: PositiveFloat = 600
    min_free_bytes: ByteSize = ByteSize(100 * 10**6)
    """Uploads and tasks stop short of a full disk, so that an embedded database can still be written."""
    stalled_upload_seconds: PositiveFloat = 60
    """A connection this silent is dropped, which lets its client resume on a new one."""

    # For users whose administrator has set nothing else.
    storage_quota_bytes: ByteSize = ByteSize(10**12)
    max_running_jobs: PositiveInt = 4

    # Retention.
    keep_results_days: PositiveFloat | None = None
    """Without it, ended jobs stay until their owner deletes them."""
    keep_uploads_days: PositiveFloat = 7
    """For uploads that no job uses. Outlasts a long weekend."""
    keep_failed_work_days: PositiveFloat = 7
    """The finished stages of a failed job, which a retry starts from."""

    # Mail.
    smtp_url: Annotated[str | None, AfterValidator(_checked_mail_server), Field(repr=False)] = None
    mail_from: Email | None = None
    mail_warning_days: PositiveFloat = 7
    """Before a job is deleted, or half of `keep_results_days` if that is less."""

    # The institution's sign-in, by OpenID Connect.
    oidc_issuer: str | None = None
    oidc_client_id: str | None = None
    oidc_client_secret: Annotated[str | None, Field(repr=False)] = None
    oidc_name: str = "your institution"
    oidc_scopes: str = "openid email profile"
    oidc_domains: Words = ()
    """Lets in whoever has a verified address at one of these."""
    oidc_groups: Words = ()
    """Lets in the members of these."""
    oidc_groups_claim: str = "groups"

    # Workers.
    task_threads: PositiveInt | None = None
    """For indexing and localization. Without it, as many as the machine has workers."""
    worker_memory_bytes: ByteSize | None = None
    """What one command's tasks may take together. Without it, the memory of the machine or container."""
    lease_seconds: PositiveFloat = 30
    """A worker this silent is taken for dead. With `sweep_seconds`, recovery starts within a minute."""
    sweep_seconds: PositiveFloat = 5

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for setting, needed in NEEDS.items():
            if getattr(self, setting) and (missing := [name for name in needed if not getattr(self, name)]):
                raise SpataError(f"SPATA_{setting.upper()} is set, so set SPATA_{missing[0].upper()} too.")
        if self.oidc_issuer and not (self.oidc_domains or self.oidc_groups):
            raise SpataError("Say who may sign in: set SPATA_OIDC_DOMAINS, SPATA_OIDC_GROUPS or both.")
        return self

    @property
    def root_path(self) -> str:
        """What stands before each of the service's paths: nothing, or such as /spata."""
        return urlsplit(self.public_url or "").path

    @property
    def input_limits(self) -> Limits:
        return Limits(self.max_read_length, self.max_decompressed_bytes, self.max_long_read_length)

    @property
    def broker_socket(self) -> Path:
        """Where the private broker listens."""
        socket = self.data_dir / "run" / "broker.sock"
        if len(bytes(socket)) <= LONGEST_SOCKET_PATH:
            return socket
        folder = f"spata-{hashlib.sha256(bytes(self.data_dir)).hexdigest()[:12]}"
        return Path(tempfile.gettempdir(), folder, socket.name)


def load_settings(data_dir: Path | None = None) -> Settings:
    try:
        return Settings(data_dir=data_dir) if data_dir else Settings()
    except ValidationError as error:
        faults = (f"SPATA_{str(fault['loc'][0]).upper()}: {complaint(fault)}" for fault in error.errors())
        raise SpataError(f"{'; '.join(faults)}. Correct or unset it.") from None


def unknown_settings() -> dict[str, str | None]:
    """Each variable that starts with SPATA_ and that nothing reads, with the name that it resembles."""
    known = [name.upper() for name in Settings.model_fields] + list(OTHER_VARIABLES)
    given = {name: name[len("SPATA_") :].upper() for name in os.environ if name.upper().startswith("SPATA_")}
    return {
        name: next((f"SPATA_{like}" for like in difflib.get_close_matches(rest, known, 1, LIKENESS)), None)
        for name, rest in sorted(given.items())
        if rest not in known
    }


def warn_of_unknown_settings() -> None:
    """They do not stop the service, because Kubernetes and others make up such variables."""
    for name, meant in unknown_settings().items():
        log.warning("%s is no setting, and is ignored.%s", name, f" Did you mean {meant}?" if meant else "")
