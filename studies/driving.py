"""Starts the app and a real browser, for its tests, its benchmark and the manual's pictures."""

import http.client
import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from urllib.parse import parse_qs, urlsplit


class Server:
    """`ndtstats app FOLDER`, in a process of its own."""

    def __init__(self, folder):
        self.folder = folder

    def __enter__(self):
        command = [sys.executable, "-m", "ndtstats.cli", "app", self.folder, "--no-browser"]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        self.address = self.process.stdout.readline().split()[-1]
        parts = urlsplit(self.address)
        self.port, self.origin = parts.port, f"http://{parts.netloc}"
        self.token = parse_qs(parts.query)["token"][0]
        return self

    def __exit__(self, *_):
        self.process.send_signal(signal.SIGINT)
        try:
            self.process.communicate(timeout=30)
        finally:
            self.process.kill()

    def request(self, method, path, body=None, **changed):
        """As the app's own page would send it, but for the headers `changed`. None drops one."""
        headers = {"Cookie": f"ndtstats-{self.port}={self.token}", "Origin": self.origin}
        headers |= {name.replace("_", "-"): value for name, value in changed.items()}
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        try:
            connection.request(method, path, body, {k: v for k, v in headers.items() if v})
            response = connection.getresponse()
            return response.status, response.read(), response.headers
        finally:
            connection.close()

    def ask(self, action, **arguments):
        status, body, _ = self.request("POST", f"/api/{action}", json.dumps(arguments))
        return status, json.loads(body)


@contextmanager
def chromium():
    """The machine's own Chromium, or None."""
    from playwright.sync_api import sync_playwright

    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    if (program := next(filter(None, map(shutil.which, names)), None)) is None:
        yield None
        return
    flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # for whom its sandbox does not start
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program, args=flags, chromium_sandbox=not is_root
        )
        yield browser
        browser.close()


def settled(page):
    """Waits until the page shows the answer to its last change."""
    page.wait_for_selector(".results:not([aria-busy]) :is(.answer, .problem, .empty, iframe)")
    page.wait_for_selector(".plot:empty", state="detached")


def open_example(page, title):
    page.get_by_role("link", name="Start", exact=True).click()
    page.locator(f".tile:has(strong:text-is('{title}'))").click()
    settled(page)
