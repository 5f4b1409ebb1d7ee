"""The administrator's pages."""

from typing import Annotated

from fastapi import Depends, Request, Response

from api import accounts, administration, genomes, groups
from api.auth import require_administrator
from api.dependencies import TheStore
from api.portal.pages import EVERYTHING, Session, Visitor, page_router, render
from spata.store.accounts import sign_in
from spata.store.accounts.tokens import require_lasting
from spata.store.accounts.users import find_user
from spata.store.models import User

router = page_router()


async def _administrator(user: Visitor) -> User:
    return await require_administrator(user)


Administrator = Annotated[User, Depends(_administrator)]


@router.get("/admin")
def administration_page(request: Request, store: TheStore, user: Administrator) -> Response:
    return render(
        request,
        "admin.html",
        overview=administration.get_overview(store, user),
        users=administration.list_users(store, user),
        groups=groups.list_groups(store, user),
        genomes=[genome for genome in genomes.list_genomes(store, user, EVERYTHING).items if genome.shared],
        settings=store.settings,
    )


@router.get("/admin/users/{name}")
def user_page(name: str, request: Request, store: TheStore, _: Administrator) -> Response:
    subject = find_user(store, name)
    return render(
        request,
        "admin_user.html",
        account=accounts.get_account(store, subject),
        tokens=accounts.list_tokens(store, subject),
        settings=store.settings,
        link_days=sign_in.LINK_LIFETIME.days,
    )


@router.get("/admin/groups/{name}")
def group_page(name: str, request: Request, store: TheStore, user: Administrator) -> Response:
    return render(request, "admin_group.html", group=groups.get_group(name, store, user))


def _lasting(store: TheStore, session: Session, _: Administrator) -> None:
    require_lasting(store, session, "make a sign-in link")


@router.post("/admin/users/{name}/link", status_code=201, dependencies=[Depends(_lasting)])
def add_link(name: str, store: TheStore, _: Administrator) -> dict[str, str]:
    return {"link": sign_in.issue_link(store, find_user(store, name))}
