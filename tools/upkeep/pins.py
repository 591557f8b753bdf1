"""Write requirements.txt from pyproject.toml, and check that no pin needs a compiler.

Usage: python tools/pins.py [--check]

A pin that is still in range stays. Delete its line to take the newest version.
"""

import argparse
import itertools
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PINS = ROOT / "requirements.txt"
PYTHONS = ("3.11", "3.12", "3.13", "3.14", "3.15")
# Windows on Arm is not served, since vl-convert-python and PyArrow have no wheels for it.
PLATFORMS = {
    "Intel Mac": "x86_64-apple-darwin",
    "Arm Mac": "aarch64-apple-darwin",
    "Windows on x86": "x86_64-pc-windows-msvc",
    "Linux on x86": "x86_64-manylinux_2_28",
    "Linux on Arm": "aarch64-manylinux_2_28",
}


def resolve(*options: str) -> str:
    """Run uv's resolver, and return its complaint if it fails."""
    command = [sys.executable, "-m", "uv", "pip", "compile", "--quiet", *options]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8")
    return (run.stderr or "uv failed without a message.") if run.returncode else ""


def pin() -> str:
    """Write one list of pins for every platform and version of Python."""
    options = ["--all-extras", "--universal", f"--python-version={PYTHONS[0]}"]
    return resolve("pyproject.toml", *options, "--no-header", "--no-annotate", "-o", str(PINS))


def lacking_wheels(platform: str, python: str) -> str:
    """Say why the pins cannot be installed there from wheels alone. If they can, say nothing."""
    options = [f"--python-version={python}", f"--python-platform={PLATFORMS[platform]}"]
    return resolve(str(PINS), "--only-binary=:all:", *options)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--check", action="store_true", help="leave requirements.txt as it is")
    if not parser.parse_args().check and (complaint := pin()):
        sys.exit(complaint)
    with ThreadPoolExecutor(len(PYTHONS)) as pool:
        places = itertools.product(PLATFORMS, PYTHONS)
        checks = {place: pool.submit(lacking_wheels, *place) for place in places}
        for (platform, python), check in checks.items():
            print(f"{platform}, Python {python}: {check.result() or 'all wheels'}", flush=True)
    if any(check.result() for check in checks.values()):
        sys.exit("Bound the versions named above in pyproject.toml, and run `make pins`.")


if __name__ == "__main__":
    main()
