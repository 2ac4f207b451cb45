import shutil

import pytest

from support.dashboard import Dashboard

# These keep Chromium from calling home.
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    found = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    assert found, "these tests need chromium on PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=FLAGS)


@pytest.fixture
def dashboard(browser):
    """Fails any test whose page logged an error, or asked for anything from elsewhere."""
    with browser.new_context(viewport={"width": 1440, "height": 900}) as context:
        context.set_default_timeout(120_000)  # A first run compiles its kernels.
        dashboard = Dashboard(context.new_page())
        yield dashboard
    assert dashboard.errors == []
    assert [url for url in dashboard.requests if not url.startswith("http://127.0.0.1:")] == []


@pytest.fixture
def with_refusals(dashboard):
    """Chromium logs each failed request. In some tests, requests are meant to fail."""
    yield
    dashboard.page.close()
    dashboard.errors[:] = [e for e in dashboard.errors if not e.startswith("Failed to load")]
