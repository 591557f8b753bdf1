"""Start the installed Chromium, Chrome or Edge, for the PDF, the browser tests and benchmarks."""

import os
import shutil

from playwright.sync_api import Browser, Playwright

PROGRAMS = [
    "chromium",
    "google-chrome",
    "chromium-browser",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
    r"C:\Program Files (x86)\Google\Chrome\Application\chrome.exe",
    os.path.expandvars(r"%LOCALAPPDATA%\Google\Chrome\Application\chrome.exe"),
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    "microsoft-edge",
    "microsoft-edge-stable",
    "/Applications/Microsoft Edge.app/Contents/MacOS/Microsoft Edge",
    r"C:\Program Files (x86)\Microsoft\Edge\Application\msedge.exe",
    r"C:\Program Files\Microsoft\Edge\Application\msedge.exe",
]
# These stop Chromium from calling its makers' servers in the background.
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def program() -> str:
    """Return the browser that the variable CHROMIUM names, or else the first that is found."""
    names = [os.environ["CHROMIUM"]] if os.getenv("CHROMIUM") else PROGRAMS
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        raise FileNotFoundError(
            "Chromium, Chrome or Edge was not found. Install one, or set CHROMIUM to its path."
        )
    return found


def launch(playwright: Playwright) -> Browser:
    """Start that browser, with no traffic of its own."""
    return playwright.chromium.launch(executable_path=program(), args=["--disable-gpu", *QUIET])
