import shutil
from collections.abc import Iterator

import httpx
import pytest
from playwright.sync_api import Browser, ConsoleMessage, Page, expect, sync_playwright

from tests.harness import TIMEOUT

_BROWSERS = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="session")
def browser_path() -> str:
    path = next(filter(None, map(shutil.which, _BROWSERS)), None)
    if path is None:
        pytest.skip(f"the web page's tests need one of {', '.join(_BROWSERS)} on the PATH")
    return path


# Playwright keeps an event loop running in this thread, so it must not outlive the tests that use it.
@pytest.fixture(scope="module")
def browser(browser_path: str) -> Iterator[Browser]:
    expect.set_options(timeout=TIMEOUT * 1000)
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=browser_path) as launched:
        yield launched


@pytest.fixture
def expected_statuses() -> list[int]:
    """The HTTP errors that a test provokes. Chromium logs each on the console."""
    return []


@pytest.fixture
def blank_page(browser: Browser, service: httpx.Client, expected_statuses: list[int]) -> Iterator[Page]:
    """Fails the test on a console error, an uncaught exception or a request to another origin."""
    origin = str(service.base_url).rstrip("/")
    errors = []

    def note(message: ConsoleMessage) -> None:
        if message.type == "error" and not any(f"a status of {status}" in message.text for status in expected_statuses):
            errors.append(message.text)

    with browser.new_context(base_url=origin, viewport={"width": 1280, "height": 820}) as context:
        context.set_default_timeout(TIMEOUT * 1000)
        page = context.new_page()
        page.on("console", note)
        page.on("pageerror", errors.append)
        page.on("request", lambda request: request.url.startswith(f"{origin}/") or errors.append(request.url))
        yield page
    assert errors == []


@pytest.fixture
def page(blank_page: Page) -> Page:
    """The page, with its example solved."""
    blank_page.goto("/")
    expect(blank_page.locator("#prove")).to_be_enabled()
    return blank_page
