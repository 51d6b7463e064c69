"""`oirp serve` in a process of its own, and a dispatcher at it in Chromium."""

import json
import subprocess
import sys
import time
from http.client import HTTPConnection
from urllib.parse import urlencode, urlsplit

import psutil

# Seconds. It is only ever waited out by a test that fails, and a first plan has to compile.
PATIENCE = 180


class Served:
    def __init__(self, scenario, *options, **popen):
        command = [sys.executable, "-m", "oirp_simpy", "serve", *map(str, (scenario, *options))]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **popen)
        self.address = self.process.stdout.readline().strip()
        self.url = urlsplit(self.address)
        assert self.url.port

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.communicate(timeout=PATIENCE)

    def connect(self):
        return HTTPConnection(self.url.hostname, self.url.port, timeout=PATIENCE)

    def send(self, path, form=None, headers=()):
        """The status and the text. A `path` that does not begin with a slash follows the secret."""
        connection, posted = self.connect(), form is not None
        connection.request(
            "POST" if posted else "GET",
            path if path.startswith("/") else self.url.path + path,
            urlencode(form) if posted else None,
            {"Content-Type": "application/x-www-form-urlencoded", **dict(headers)},
        )
        with connection.getresponse() as response:
            answer = response.status, response.read().decode()
        connection.close()
        return answer

    def do(self, action, /, **form):
        return json.loads(self.send(f"do/{action}", form)[1])

    def part(self, name):
        return json.loads(self.send("parts")[1])["parts"][name]

    def workers(self):
        children = psutil.Process(self.process.pid).children()
        return [child for child in children if "spawn_main" in " ".join(child.cmdline())]


def wait_until(find):
    end = time.monotonic() + PATIENCE
    while not (found := find()):
        assert time.monotonic() < end
        time.sleep(0.1)
    return found


class Dispatcher:
    """A tab. `faults` has its script's errors, and whatever it tried to fetch from elsewhere."""

    def __init__(self, browser, served, width=1280, height=900):
        self.page = page = browser.new_page(
            viewport={"width": width, "height": height}, timezone_id="America/New_York"
        )
        self.faults, home = [], f"http://{served.url.netloc}/"
        page.set_default_timeout(1000 * PATIENCE)
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("request", lambda asked: asked.url.startswith(home) or self.faults.append(asked.url))
        page.goto(served.address)
        self.settle()

    def settle(self):
        """Until the page shows all that the last action has brought."""
        self.page.locator("body[aria-busy=false]").wait_for()

    def text(self, selector):
        return " ".join(" ".join(self.page.locator(selector).all_inner_texts()).split())

    def sees(self, selector, text):
        self.page.locator(selector, has_text=text).first.wait_for()

    def open(self, selector):
        self.page.click(selector)
        self.page.locator("dialog[open]").wait_for()

    def find(self, name):
        self.page.fill("#find input", name)
        self.page.press("#find input", "Enter")
        self.sees("dialog[open] h2", name)

    def press(self, button, within="body", **fields):
        """Fills in the button's form and sends it. Returns what the board then says."""
        button = self.page.locator(within).get_by_role("button", name=button, exact=True).first
        for name, value in fields.items():
            button.locator("xpath=ancestor::form").locator(f"[name={name}]").fill(str(value))
        return self._send(button)

    def _send(self, button):
        with self.page.expect_response(lambda response: "/do/" in response.url):
            button.click()
        self.settle()
        return self.text("dialog[open] [role=alert], #toast:visible p")

    def undo(self):
        """The newest line of the journal that stands."""
        return self._send(self.page.locator("#journal form button").first)

    def give(self, name, content):
        content = content if isinstance(content, bytes) else content.encode()
        self.page.set_input_files("#file", {"name": name, "mimeType": "text/plain", "buffer": content})
        self.page.locator("dialog[open] #kind, #toast.bad:visible").wait_for()

    def plan(self):
        self.page.locator("#part-controls [data-do=plan] button").click()
        self.page.locator("#issue, #proposal.danger").wait_for()
