"""Read a report as a person would, and open it in Chromium."""

import base64
import html
import re
import shutil
from contextlib import contextmanager
from xml.etree import ElementTree

import pytest

_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


def svg_text(svg):
    return " ".join(" ".join(ElementTree.fromstring(svg).itertext()).split())


def sections(page):
    """The words of each section, those in its charts included, by its id."""
    found = {}
    for name, markup in re.findall(r'<section id="(\w+)">(.*?)</section>', page, re.DOTALL):
        charts = re.findall(r'src="data:image/svg\+xml;base64,([^"]+)"', markup)
        words = [
            html.unescape(re.sub(r"<[^>]*>", " ", markup)),
            *map(svg_text, map(base64.b64decode, charts)),
        ]
        found[name] = " ".join(" ".join(words).split())
    return found


@contextmanager
def chromium():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("there is no chromium on PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=path, args=_FLAGS)
        yield browser
        browser.close()
