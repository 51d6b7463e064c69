"""A page in Chromium, as its reader meets it: on a screen, on a phone and on paper."""

import io
import os
import shutil
from contextlib import contextmanager

import pytest

DESKTOP, PHONE = 1280, 375
# A4 less margins of 12 mm, in CSS pixels.
PAPER = 703
_PROGRAMS = ("chromium", "chromium-browser", "google-chrome", "chrome")
# Chromium itself is to look up no host. The tests serve the board on the loopback address.
_FLAGS = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]

# Text that reaches past the page's side, or past a box that hides the rest.
_CUT_OFF = """() => {
  const found = [], walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  const range = document.createRange();
  while (walker.nextNode()) {
    const node = walker.currentNode;
    if (!node.parentElement.checkVisibility() || !node.parentElement.getBoundingClientRect().width) continue;
    range.selectNode(node);
    const text = range.getBoundingClientRect();
    let cut = text.left < -1 || text.right > document.documentElement.clientWidth + 1;
    for (let box = node.parentElement; box !== document.body; box = box.parentElement) {
      if (getComputedStyle(box).overflow === "visible") continue;
      const { left, right, top, bottom } = box.getBoundingClientRect();
      cut ||= text.left < left - 1 || text.right > right + 1;
      cut ||= text.top < top - 1 || text.bottom > bottom + 1;
    }
    if (cut && text.width && node.data.trim()) found.push(node.data);
  }
  return found;
}"""


@contextmanager
def launched():
    """$OIRP_BROWSER, or else a Chromium on the PATH. Only where none is named may there be none."""
    program = os.environ.get("OIRP_BROWSER") or next(filter(None, map(shutil.which, _PROGRAMS)), None)
    if program is None:
        pytest.skip("needs Chromium on the PATH, or named in OIRP_BROWSER")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which(program) or program, args=_FLAGS)
        yield browser
        browser.close()


class Tab:
    """An open file, for a reader in another time zone. `faults` has its errors and what it tried to fetch."""

    def __init__(self, browser, path, width=DESKTOP, scripts=True):
        self.page = page = browser.new_page(
            viewport={"width": width, "height": 800},
            java_script_enabled=scripts,
            offline=True,
            timezone_id="America/New_York",
        )
        self.faults = faults = []
        address = path.resolve().as_uri()
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda request: request.url != address and faults.append(request.url))
        page.goto(address)

    def texts(self, selector):
        return self.page.locator(selector).all_text_contents()

    def sideways_scroll(self, width):
        """In pixels, on a screen this wide."""
        self.page.set_viewport_size({"width": width, "height": 800})
        return self.page.evaluate("document.documentElement.scrollWidth") - width

    def cut_off_in_print(self):
        self.page.emulate_media(media="print")
        self.page.set_viewport_size({"width": PAPER, "height": 1000})
        return self.page.evaluate(_CUT_OFF)

    def printed(self):
        """The text of each page on A4, without its white space, since a line may break anywhere."""
        from pypdf import PdfReader

        self.page.emulate_media(media="print")
        return [
            squeezed(page.extract_text()) for page in PdfReader(io.BytesIO(self.page.pdf(format="A4"))).pages
        ]


def squeezed(text):
    return "".join(text.split())
