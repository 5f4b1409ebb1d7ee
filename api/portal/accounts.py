"""A user's own things: genomes, password, tokens and storage."""

from fastapi import Request, Response

from api import accounts, genomes, groups, uploads
from api.auth import client_address
from api.dependencies import TheStore
from api.portal.pages import EVERYTHING, Session, Visitor, page_router, render
from spata.store import recipes
from spata.store.accounts import sign_in
from spata.store.refusals import Invalid

router = page_router()


class PasswordChange(recipes.Request):
    current: str = ""
    new: str
    again: str


@router.get("/genomes")
def genomes_page(request: Request, store: TheStore, user: Visitor) -> Response:
    return render(request, "genomes.html", genomes=genomes.list_genomes(store, user, EVERYTHING).items)


@router.get("/account")
def account_page(request: Request, store: TheStore, session: Session) -> Response:
    user = session.owner
    return render(
        request,
        "account.html",
        account=accounts.get_account(store, user),
        tokens=accounts.list_tokens(store, user),
        unused=[
            upload for upload in uploads.list_uploads(store, user, EVERYTHING).items if upload.expires_at
        ],
        needs_current=sign_in.needs_current_password(session),
        may_set_password=sign_in.may_set_password(session),
        groups=groups.list_own_groups(store, user),
        settings=store.settings,
        shortest_password=sign_in.SHORTEST_PASSWORD,
    )


@router.post("/account/password", status_code=204)
def change_password(change: PasswordChange, request: Request, store: TheStore, session: Session) -> None:
    if change.new != change.again:
        raise Invalid("The two new passwords differ. Type them again.")
    sign_in.set_password(store, session, change.current, change.new, client_address(request))
