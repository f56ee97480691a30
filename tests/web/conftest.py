import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.sockets import PATIENCE
from tests.web.support import WebWorld

#: The address bar's pop-ups are pages, which would load anew for every profile.
#: This list replaces Playwright's own, so it repeats what that saves us.
UNWANTED = [
    *("WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "SpareRendererForSitePerProcess"),
    *("AimEnabled", "LensOverlay", "MediaRouter", "NetworkTimeServiceQuerying"),
    *("OptimizationHints", "PaintHolding", "PreconnectToSearch", "Translate"),
]
#: No emulated graphics card, and no more processes than the pages need.
THRIFTY = [
    "--disable-gpu",
    "--disable-software-rasterizer",
    "--in-process-gpu",
    "--process-per-site",
    "--enable-features=NetworkServiceInProcess2",
    f"--disable-features={','.join(UNWANTED)}",
]


@pytest.fixture
def world():
    return WebWorld()


@pytest.fixture(scope="module")
def chromium():
    # Not for the session: Playwright's event loop would get in other tests' way.
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no chromium on PATH")
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=THRIFTY)
        yield browser
        browser.close()


@pytest.fixture
def daemon(twistd):
    return twistd("--ai-seed=1")


@pytest.fixture
def visit(chromium, daemon):
    """Opens the page in a fresh profile, or in a new tab ``beside`` another page.

    A script error, a pop-up or a breach of the page's policy, which forbids every
    other address, fails the test.
    """
    home = f"http://127.0.0.1:{daemon.ports['web']}/"
    contexts, faults = [], []

    def open_page(path="", prepare=lambda page: None, beside=None, **options):
        if beside is None:
            options = {"base_url": home, "reduced_motion": "reduce", **options}
            contexts.append(chromium.new_context(**options))
        page = (beside.context if beside else contexts[-1]).new_page()
        page.set_default_timeout(PATIENCE * 1000)
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog), dialog.dismiss()))
        page.on("console", lambda it: "Policy" in it.text and faults.append(it.text))
        prepare(page)
        page.goto(f"/#/{path}")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
