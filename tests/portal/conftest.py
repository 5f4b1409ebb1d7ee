import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.portal.visitor import PATIENCE_MILLISECONDS, Visitor

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="package")
def browser():
    """Not for the whole run, because Playwright holds this thread's event loop while it lasts."""
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "The portal's tests need Chromium. Install it, or set CHROMIUM to its path."
    expect.set_options(timeout=PATIENCE_MILLISECONDS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def visit(browser):
    """Opens a fresh window. A script error, a breach of the policy or an outside request fails the test."""
    visitors = []

    def visit(service, user=None):
        visitors.append(Visitor(browser, service.url))
        if user:
            visitors[-1].sign_in(user.token)
        return visitors[-1]

    yield visit
    for visitor in visitors:
        visitor.context.close()
    assert [fault for visitor in visitors for fault in visitor.faults] == []


@pytest.fixture
def user(sqlite_service):
    return sqlite_service.new_user()


@pytest.fixture
def visitor(visit, sqlite_service, user):
    return visit(sqlite_service, user)


@pytest.fixture
def page(visitor):
    return visitor.page
