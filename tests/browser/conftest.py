import importlib.util
import os

import pytest

from tests.browser.lab import NO_CHROMIUM, Lab, find_chromium


@pytest.fixture(scope="module")
def lab():
    """One JupyterLab and one Chromium for a file of tests.

    No longer than that: while Playwright is open it holds the event loop, which other tests need.
    """
    missing = None
    if find_chromium() is None:
        missing = NO_CHROMIUM
    elif importlib.util.find_spec("playwright") is None:
        missing = "Playwright is not installed."
    if missing and os.environ.get("CI", "").lower() in ("true", "1"):
        pytest.fail(f"The browser tests must run in CI. {missing}", pytrace=False)
    if missing:
        pytest.skip(f"Browser tests skipped. {missing}")
    with Lab.start() as started:
        yield started
