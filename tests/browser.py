"""Pages in the machine's Chromium."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.conftest import unavailable

LAPTOP, PHONE, PAPER = (1366, 768), (390, 844), (673, 1000)  # the last is A4 within the report's margins
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@contextmanager
def opened(path):
    """It fails if the page asks for anything but files."""
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        unavailable("there is no chromium on the PATH")
    with sync_playwright() as playwright:
        page, fetched = playwright.chromium.launch(executable_path=program, args=QUIET).new_page(), []
        page.route("http*://**", lambda route: (fetched.append(route.request.url), route.abort()))
        page.goto(path.as_uri())
        yield page
        assert not fetched


def assert_leads_with_the_answer(report):
    """Returns the answer's sentence."""
    with opened(report) as page:
        for width, height in (LAPTOP, PHONE):
            page.set_viewport_size({"width": width, "height": height})
            sentence, picture, trust = (
                page.locator(f"#answer {part}").bounding_box() for part in (".sentence", "img", ".answer")
            )
            assert sentence["y"] < picture["y"] < trust["y"] < trust["y"] + trust["height"] <= height
            assert picture["width"] > 300 and picture["height"] > 100
        folded = page.locator("details:not([open]):not(.unprinted) table").first
        assert not folded.is_visible()

        page.emulate_media(media="print")
        page.set_viewport_size(dict(zip(("width", "height"), PAPER, strict=True)))
        assert folded.evaluate("table => table.checkVisibility()") and _fits(page)
        assert page.pdf(format="A4").startswith(b"%PDF")

        page.emulate_media(media="screen")
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        for width, height in (LAPTOP, PHONE):
            page.set_viewport_size({"width": width, "height": height})
            assert _fits(page)
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        assert page.evaluate("[...document.links].every(link => document.getElementById(link.hash.slice(1)))")
        return page.inner_text("#answer .sentence")


def _fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")
