import os
from importlib.util import find_spec

import pytest
from explorer_driver import chromium, find_chromium, watched_page


@pytest.fixture(scope="module")
def browser():
    if not (find_chromium() and find_spec("playwright")):
        give_up = pytest.fail if os.environ.get("LORENZ_SWEEP_REQUIRE_ALL") else pytest.skip
        give_up("needs playwright, and chromium on PATH")
    with chromium() as running:
        yield running


@pytest.fixture
def page(browser):
    with watched_page(browser) as opened:
        yield opened
