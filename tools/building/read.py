"""Serve the built site on this computer only, since the labs cannot compute in a file.

Usage: python tools/read.py [--port=8000] [--no-browser]
"""

import argparse
import contextlib
import functools
import sys
import threading
import webbrowser
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

SITE = Path(__file__).resolve().parents[2] / "_build/html"
HOST, PORT = "127.0.0.1", 8000


class Handler(SimpleHTTPRequestHandler):
    # A browser runs a worker only under this type, which some systems' own tables get wrong.
    extensions_map = {".js": "text/javascript"}  # noqa: RUF012

    def end_headers(self) -> None:
        # The browser must ask whether its copy is current, or a rebuilt page would look unchanged.
        self.send_header("Cache-Control", "no-cache")
        super().end_headers()

    def handle(self) -> None:
        with contextlib.suppress(ConnectionError):  # the reader left a page while it was loading
            super().handle()

    def log_message(self, format: str, *arguments: Any) -> None:
        pass


class Server(ThreadingHTTPServer):
    request_queue_size = 128
    # On Windows this would let two servers share a port, and either might answer.
    allow_reuse_address = sys.platform != "win32"


def listen(folder: Path, port: int | None) -> Server:
    """Listen on a port. With none named, take the usual one, or any other if that is in use."""
    handler = functools.partial(Handler, directory=str(folder))
    if port is None:
        with contextlib.suppress(OSError):
            return Server((HOST, PORT), handler)
    return Server((HOST, port or 0), handler)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--port", type=int, help=f"the default is {PORT}, if it is free")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.add_argument("--folder", type=Path, default=SITE, help="the built site")
    options = parser.parse_args()
    if not (options.folder / "index.html").exists():
        parser.exit(1, "The site is not built. Run `make book`.\n")
    try:
        server = listen(options.folder, options.port)
    except (OSError, OverflowError) as error:
        parser.exit(1, f"Port {options.port} cannot be used ({error}). Choose another.\n")
    address = f"http://{HOST}:{server.server_port}/"
    print(f"The book is at {address}\nPress Ctrl-C to stop serving it.", flush=True)
    if not options.no_browser:
        # A browser in the terminal would not return until it had been served.
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    with server, contextlib.suppress(KeyboardInterrupt):
        server.serve_forever()


if __name__ == "__main__":
    main()
