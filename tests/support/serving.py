"""Servers on loopback, and a visit that records what a page asks of them."""

import contextlib
import os
import re
import subprocess
import sys
import threading
import time
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from axe_playwright_python.sync_playwright import Axe

ROOT = Path(__file__).resolve().parents[2]
SITE = ROOT / "_build/html"
PREFIX = "/some/path-prefix/"
# Seconds to wait for any one condition. Only a failing test waits so long.
PATIENCE = 120
ADDRESS = re.compile(r"http://127\.0\.0\.1:\d+/\S*(?=\s)")
# What a browser leaves of a projector of 1280 × 720.
PROJECTOR = {"width": 1280, "height": 660}
# A server that knows only these, and refuses a file of any other type, as IIS does.
COMMONEST = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "application/javascript",
    ".svg": "image/svg+xml",
    ".zip": "application/x-zip-compressed",
}
# The least that the labs need, and what the manual asks for the whole book.
LEAST = "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'"
BOOK_POLICY = (
    "default-src 'self' data:; style-src 'self' 'unsafe-inline'; "
    "script-src 'self' 'unsafe-inline' 'wasm-unsafe-eval'"
)

# Mathematics that MathJax never saw, and mathematics that it could not read.
STRAY_TEX = r"""(article) => {
    const copy = article.cloneNode(true);
    for (const part of copy.querySelectorAll("mjx-container, pre, code, style")) part.remove();
    return copy.textContent.match(/.{0,30}(\\[(\[a-zA-Z]|\$\$|\{cite).{0,30}/g) ?? [];
}"""
BAD_TEX = "mjx-merror, mjx-mtext[style*='red']"

# MathJax draws a formula as hundreds of hidden elements in the text's colour, which double the
# time that axe-core takes. This lifts them out, and leaves each formula its size.
LIFT_GLYPHS = """() => [...document.querySelectorAll("mjx-math[aria-hidden=true]")]
    .map((formula) => [formula, formula.getBoundingClientRect(), [...formula.children]])
    .map(([formula, { width, height }, parts]) => {
        Object.assign(formula.style, { width: `${width}px`, height: `${height}px` });
        formula.replaceChildren();
        return [formula, parts];
    })"""


def policy(text):
    return {"Content-Security-Policy": text}


def serious_faults(page, within="article.bd-article", **options):
    """Run axe-core on a page's content."""
    options["resultTypes"] = ["violations"]
    glyphs = page.evaluate_handle(LIFT_GLYPHS)
    violations = Axe().run(page, within, options).response["violations"]
    glyphs.evaluate("all => all.forEach(([formula, parts]) => formula.append(...parts))")
    return [
        f"{violation['id']}: {node['html'][:120]} {node['failureSummary']}"
        for violation in violations
        if violation["impact"] in ("serious", "critical")
        for node in violation["nodes"]
    ]


@contextlib.contextmanager
def static_server(folder, *, types=None, headers=None):
    """Serve a folder under PREFIX, and nothing outside it.

    Given `types`, by extension, it refuses every other kind of file. `headers` go with every file.
    """

    class Handler(SimpleHTTPRequestHandler):
        extensions_map = types or {}

        def __init__(self, *arguments):
            super().__init__(*arguments, directory=folder)

        def send_head(self):
            if not self.path.startswith(PREFIX):
                return self.send_error(404)
            self.path = self.path.removeprefix(PREFIX[:-1])
            if types and Path(self.translate_path(self.path)).suffix not in types:
                return self.send_error(404)
            return super().send_head()

        def end_headers(self):
            for name, value in (headers or {}).items():
                self.send_header(name, value)
            super().end_headers()

        def handle(self):
            with contextlib.suppress(ConnectionError):  # a page gave up on a file
                super().handle()

        def log_message(self, *arguments):
            pass

    class Server(ThreadingHTTPServer):
        request_queue_size = 128

    with Server(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}{PREFIX}"
        server.shutdown()


@contextlib.contextmanager
def classroom(command, scratch, *options, browser=None):
    """Run what `make class` or `make lecture` runs, and yield the address that it prints.

    `browser` is the command with which it opens that address. By default it opens nothing.
    """
    script = [sys.executable, ROOT / "tools/classroom.py", command, *options]
    script += [] if browser else ["--no-browser"]
    # The tester's own Jupyter settings and open tabs play no part.
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = os.environ | {name: str(scratch / name) for name in folders}
    environment |= {"PYTHONUTF8": "1", "BROWSER": browser or ""}
    log = scratch / "server.log"
    with log.open("w") as output:
        server = subprocess.Popen(
            script, env=environment, stdin=subprocess.DEVNULL, stdout=output, stderr=output
        )
    try:
        deadline = time.monotonic() + 5 * PATIENCE  # a lecture first draws its slides
        while not (address := ADDRESS.search(text := log.read_text("utf-8", "replace"))):
            assert server.poll() is None and time.monotonic() < deadline, text
            time.sleep(0.1)
        yield address[0]
    finally:
        server.terminate()
        server.wait(PATIENCE)


class Visit:
    """One page, with its errors, its responses, and the requests that tried to leave `root`."""

    def __init__(
        self, browser, root, path="", *, width=1400, height=900, replace=None, script=None, **more
    ):
        self.errors, self.responses, self.outside = [], [], []
        self.context = browser.new_context(viewport={"width": width, "height": height}, **more)
        self.context.set_default_timeout(PATIENCE * 1000)
        self.context.route(re.compile(f"^(?!{re.escape(root)})"), self._refuse)
        for pattern, handler in (replace or {}).items():
            self.context.route(pattern, handler)
        self.page = self.context.new_page()
        if script:
            self.page.add_init_script(script)
        self.page.on("pageerror", lambda error: self.errors.append(error.message))
        self.page.on("response", lambda response: self.responses.append(response))
        self.page.goto(root + path)

    def _refuse(self, route):
        self.outside.append(route.request.url)
        route.abort()

    def failed(self):
        return [response.url for response in self.responses if response.status >= 400]

    def close(self):
        self.context.close()
