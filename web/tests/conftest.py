"""A workbench on a port of its own, in headless Chromium. CASTER_OPT names the binary."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).parents[2]
BINARY = os.environ.get("CASTER_OPT", str(ROOT / "target/release/caster-opt"))
LAPTOP = {"width": 1366, "height": 700}

expect.set_options(timeout=60_000)


@pytest.fixture(scope="session")
def browser():
    path = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert path, "put chromium on PATH, or name it in CHROMIUM"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def command(tmp_path):
    def run(*arguments):
        return subprocess.run([BINARY, *arguments], cwd=tmp_path, capture_output=True, text=True)

    return run


@pytest.fixture
def serve(browser, tmp_path):
    """No test may raise a script error, break the page's policy, or ask another site for anything."""
    servers, faults, context = [], [], browser.new_context(viewport=LAPTOP)

    def start(case):
        line = [BINARY, "serve", case, "--no-open", "--quiet"]
        servers.append(subprocess.Popen(line, cwd=tmp_path, stdout=subprocess.PIPE, text=True))
        address = servers[-1].stdout.readline().strip()
        site, page = address.partition("?")[0], context.new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda message: "Security Policy" in message.text and faults.append(message.text))
        page.on(
            "request",
            lambda request: request.url.removeprefix("blob:").startswith(site) or faults.append(request),
        )
        page.goto(address)
        expect(page.locator("#case-state")).not_to_be_empty()
        expect(page.locator("[aria-busy=true]")).to_have_count(0)
        return page

    yield start
    context.close()
    for server in servers:
        server.terminate()
        server.wait()
    assert faults == []
