"""A real browser."""

import os
import shutil
from contextlib import closing, contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.monitors import PATIENCE_S

IS_DRAWN = "(c) => c.getContext('2d').getImageData(0, 0, c.width, c.height).data.some(Boolean)"
COUNT_TONES = """
window.tones = 0;
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (when) { window.tones++; start.call(this, when); };
"""


@contextmanager
def chromium():
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    if not (path := next(found, None)):
        give_up = pytest.fail if os.environ.get("COTSIDE_NEEDS_BROWSER") else pytest.skip
        give_up("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        expect.set_options(timeout=1000 * PATIENCE_S)
        with closing(playwright.chromium.launch(executable_path=path)) as launched:
            yield launched
