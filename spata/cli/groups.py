"""`spata groups`. Like `spata users`, it works on the database itself."""

from typing import Annotated

import typer

from spata.cli.accounts import Folders, absolute, local_store
from spata.cli.service import DataDir
from spata.cli.tables import print_table

groups = typer.Typer(no_args_is_help=True, help="Manage lab groups, which share jobs, genomes and folders.")

Joining = Annotated[list[str] | None, typer.Option("--member", metavar="USER", help="Add a user. Repeat it.")]


@groups.command("add")
def add_group(name: str, members: Joining = None, folders: Folders = None, data_dir: DataDir = None) -> None:
    """Add a group."""
    from spata.store.accounts.groups import NewGroup, add_group

    with local_store(data_dir) as store:
        add_group(store, NewGroup(name=name, members=members or [], import_folders=absolute(folders or [])))


@groups.command("set")
def change_group(
    name: str,
    members: Joining = None,
    leaving: Annotated[
        list[str] | None, typer.Option("--remove", metavar="USER", help="Remove a member.")
    ] = None,
    folders: Folders = None,
    data_dir: DataDir = None,
) -> None:
    """Add or remove members, or replace the import folders."""
    from spata.store.accounts.groups import GroupChange, change_group, get_group
    from spata.store.accounts.users import find_user

    with local_store(data_dir) as store:
        change = {"import_folders": absolute(folders)} if folders else {}
        if members or leaving:
            gone = {find_user(store, user).name for user in leaving or []}
            change["members"] = sorted({*get_group(store, name).members, *(members or [])} - gone)
        change_group(store, name, GroupChange(**change))


@groups.command("list")
def list_groups(data_dir: DataDir = None) -> None:
    """List the groups, with their members and folders."""
    from spata.store.accounts.groups import list_groups

    with local_store(data_dir) as store:
        rows = [(one.name, ",".join(one.members), " ".join(one.import_folders)) for one in list_groups(store)]
    print_table(("NAME", "MEMBERS", "IMPORT FOLDERS"), rows)


@groups.command("delete")
def delete_group(name: str, data_dir: DataDir = None) -> None:
    """Delete a group. Its members keep all that they own."""
    from spata.store.accounts.groups import delete_group

    with local_store(data_dir) as store:
        delete_group(store, name)
