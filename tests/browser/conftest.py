import pytest

from tests.browser.lab import Lab


@pytest.fixture(scope="module")
def lab():
    """One JupyterLab and one Chromium for a file of tests.

    No longer than that: while Playwright is open it holds the event loop, which other tests need.
    """
    with Lab.start() as started:
        yield started
