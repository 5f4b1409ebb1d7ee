"""`spata users` and `spata tokens`. They work on the database itself, so the service need not be running."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from spata.cli.service import DataDir
from spata.cli.tables import print_table
from spata.errors import SpataError

if TYPE_CHECKING:
    from spata.store.core import Store

users = typer.Typer(no_args_is_help=True, help="Manage the service's users.")
tokens = typer.Typer(no_args_is_help=True, help="Manage their tokens.")

Admin = Annotated[
    bool | None, typer.Option("--admin/--no-admin", help="May manage users and publish genomes.")
]
Quota = Annotated[str | None, typer.Option(help="Storage, such as 500GB, or `default`.")]
MaxJobs = Annotated[str | None, typer.Option(help="Jobs that may run at once, or `default`.")]
Folders = Annotated[
    list[str] | None,
    typer.Option("--import-folder", help="A folder on the server to import from. Repeat it, or give `none`."),
]
Email = Annotated[str | None, typer.Option(help="Where news of their jobs goes, or `none`.")]


@contextmanager
def local_store(data_dir: Path | None) -> Iterator["Store"]:
    from pydantic import ValidationError

    from spata.store import schema
    from spata.store.core import Store
    from spata.store.settings import load_settings
    from spata.store.text import complaint

    with closing(Store(load_settings(data_dir))) as store:
        if schema.current_revision(store) is None:
            schema.migrate(store)
        schema.require_current(store)
        try:
            yield store
        except ValidationError as error:
            fault = error.errors()[0]
            raise SpataError(f"{fault['input']!r} will not do: {complaint(fault)}.") from None


def _rights(
    admin: bool | None, quota: str | None, max_jobs: str | None, folders: list[str] | None, email: str | None
) -> dict[str, Any]:
    from pydantic import ByteSize, TypeAdapter

    rights: dict[str, Any] = {} if admin is None else {"admin": admin}
    for name, text, kind in ("storage_quota_bytes", quota, ByteSize), ("max_running_jobs", max_jobs, int):
        if text:
            rights[name] = None if text == "default" else int(TypeAdapter(kind).validate_python(text))
    if folders:
        rights["import_folders"] = absolute(folders)
    if email:
        rights["email"] = None if email == "none" else email
    return rights


def absolute(folders: list[str]) -> list[str]:
    return [str(Path(folder).absolute()) for folder in folders if folder != "none"]


@users.command("add")
def add_user(
    name: str,
    admin: Admin = None,
    quota: Quota = None,
    max_jobs: MaxJobs = None,
    folders: Folders = None,
    data_dir: DataDir = None,
    email: Email = None,
) -> None:
    """Add a user, and print their token as the last line."""
    from spata.store.accounts.users import NewUser, add_user

    with local_store(data_dir) as store:
        _, secret = add_user(store, NewUser(name=name, **_rights(admin, quota, max_jobs, folders, email)))
    typer.echo(f"Added {name}. Their token is shown only this once:", err=True)
    print(secret)


@users.command("set")
def change_user(
    name: str,
    admin: Admin = None,
    quota: Quota = None,
    max_jobs: MaxJobs = None,
    folders: Folders = None,
    disabled: Annotated[
        bool | None, typer.Option("--disable/--enable", help="Stop all their access.")
    ] = None,
    data_dir: DataDir = None,
    email: Email = None,
) -> None:
    """Change a user's rights and limits. Those that are not named stay."""
    from spata.store.accounts.users import Rights, change_user

    with local_store(data_dir) as store:
        rights = _rights(admin, quota, max_jobs, folders, email) | (
            {} if disabled is None else {"disabled": disabled}
        )
        change_user(store, name, Rights.model_validate(rights))


@users.command("list")
def list_users(data_dir: DataDir = None) -> None:
    """List the users, with what they store and may do."""
    from spata.store.accounts.users import list_users
    from spata.store.files.quotas import readable, storage_quota, storage_used

    with local_store(data_dir) as store, store.read() as db:
        rows = [
            (
                user.name,
                "disabled" if user.disabled else "admin" if user.admin else "user",
                readable(storage_used(db, user)),
                readable(storage_quota(store, user)),
                store.settings.max_running_jobs if user.max_running_jobs is None else user.max_running_jobs,
                " ".join(user.import_folders),
            )
            for user in list_users(store)
        ]
    print_table(("NAME", "ROLE", "STORED", "QUOTA", "JOBS", "IMPORT FOLDERS"), rows)


@users.command("delete")
def delete_user(name: str, data_dir: DataDir = None) -> None:
    """Delete a disabled user, with all their jobs, genomes and uploads."""
    from spata.store.accounts.users import delete_user

    with local_store(data_dir) as store:
        delete_user(store, name)


@tokens.command("add")
def add_token(
    user: str,
    name: Annotated[str, typer.Option(help="What it is for.")] = "token",
    days: Annotated[int | None, typer.Option(help="Until it expires.", show_default="never")] = None,
    data_dir: DataDir = None,
) -> None:
    """Print a new token for a user."""
    from spata.store.accounts.tokens import TokenRequest, issue_token
    from spata.store.accounts.users import find_user

    with local_store(data_dir) as store:
        wanted = TokenRequest(name=name, days=days)
        print(issue_token(store, find_user(store, user), wanted.name, lifetime=wanted.lifetime)[1])


@tokens.command("list")
def list_tokens(user: str, data_dir: DataDir = None) -> None:
    """List a user's tokens. Their secrets are not stored."""
    from spata.store.accounts.tokens import list_tokens
    from spata.store.accounts.users import find_user

    with local_store(data_dir) as store:
        found = list_tokens(store, find_user(store, user))
    rows = [
        (
            token.id,
            token.created_at.date(),
            token.expires_at.date() if token.expires_at else "never",
            token.name,
        )
        for token in found
    ]
    print_table(("ID", "CREATED", "EXPIRES", "NAME"), rows)


@tokens.command("revoke")
def revoke_token(user: str, token_id: str, data_dir: DataDir = None) -> None:
    """End a token at once."""
    from spata.store.accounts.tokens import revoke_token
    from spata.store.accounts.users import find_user

    with local_store(data_dir) as store:
        revoke_token(store, find_user(store, user), token_id)
