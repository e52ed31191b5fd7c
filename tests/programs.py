"""Outside programs that open our projects and reports."""

import os
import shutil
from contextlib import contextmanager

import pytest


def require(found, cure):
    """CI installs these programs, so there a missing one fails. Elsewhere its tests skip."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(cure)


@contextmanager
def browser_page(path, *, width=1200, **options):
    """A file, open in Chromium. It fails on any script error, and on any request for more."""
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("google-chrome")
    require(program, "Install Chromium.")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    problems = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=quiet)
        page = browser.new_page(viewport={"width": width, "height": 740}, offline=True, **options)
        page.on("pageerror", problems.append)
        page.on("console", lambda message: problems.append(message.text))
        page.on("request", lambda asked: asked.url == path.as_uri() or problems.append(asked.url))
        page.goto(path.as_uri())
        yield page
        browser.close()
    assert problems == []
