"""Fetch what the labs need in the browser: Pyodide, Vega and CodeMirror, and wheels from PyPI.

package-lock.json and book/lab/wheels.txt fix every file by its hash. A browser gets them as
.js and .zip files alone, since some servers mistype or refuse .mjs, .wasm and .whl.
"""

import hashlib
import json
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CACHE = ROOT / ".lab_cache"
WHEELS = ROOT / "book/lab/wheels.txt"
NOTICE = ROOT / "book/lab/web/NOTICE.txt"
MANIFESTS = (ROOT / "package.json", ROOT / "package-lock.json")
# Node.js also puts a shell script called npm on Windows, which cannot run it.
NPM = "npm.cmd" if sys.platform == "win32" else "npm"
BYTECODE = ROOT / "tools/building/lab_bytecode.mjs"
EDITOR = ROOT / "book/live/web/editor.js"
# Each file in node_modules, and its name on the site.
COPIED = {
    "pyodide/pyodide.mjs": "pyodide.js",
    "pyodide/pyodide.asm.mjs": "pyodide.asm.js",
    "pyodide/python_stdlib.zip": "stdlib.zip",
    "minisearch/dist/umd/index.js": "minisearch.js",  # for the search page
    "vega/build/vega.min.js": "vega.min.js",
    "vega-lite/build/vega-lite.min.js": "vega-lite.min.js",
}
# Most of NumPy's files are tests, headers, type stubs and tools for Fortran.
UNUSED = re.compile(r"/(tests|f2py|_examples|_pyinstaller)/|_tests\.")
WORKBOOK = ("openpyxl", "et_xmlfile")  # fetched only when a reader brings a workbook
RULE = "=" * 79


class Unavailable(Exception):
    """Why the labs cannot compute, in words that can stand on a public page."""


class Altered(Exception):
    """A download is not the file that was pinned. Unlike a lack of network, this ends the build."""


def packages_at_start() -> list[str]:
    """List the packages of wheels.txt that the browser loads with Python."""
    names = re.findall(r"^([\w-]+)==", WHEELS.read_text("utf-8"), re.MULTILINE)
    modules = [name.replace("-", "_") for name in names]
    return [name for name in modules if name not in WORKBOOK]


def fetch(cache: Path = CACHE) -> Path:
    """Return the folder of files to serve. Its name changes whenever one of them does."""
    inputs = (*MANIFESTS, WHEELS, NOTICE, BYTECODE, EDITOR, Path(__file__))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in inputs)).hexdigest()
    folder = cache / digest[:12]
    if folder.is_dir():
        return folder
    if (npm := shutil.which(NPM)) is None:
        raise Unavailable("npm, which comes with Node.js, was not installed")
    cache.mkdir(parents=True, exist_ok=True)
    # The folder appears only when it is whole, so an interrupted fetch leaves nothing to trust.
    with tempfile.TemporaryDirectory(dir=cache) as scratch:
        work, files = Path(scratch), Path(scratch, "files")
        files.mkdir()
        for path in MANIFESTS:
            shutil.copy(path, work)
        options = ["--omit=dev", "--ignore-scripts", "--no-audit", "--no-fund"]
        _run([npm, "ci", *options], work, "npm could not fetch Pyodide and Vega")
        modules = work / "node_modules"
        info = json.loads((modules / "pyodide/pyodide-lock.json").read_text("utf-8"))["info"]
        pip = [sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary=:all:"]
        pip += [*_platform(info), "--require-hashes", "-r", str(WHEELS), "--dest", str(work)]
        _run(pip, work, "pip could not fetch NumPy and openpyxl")
        (files / "info.json").write_text(json.dumps(info), "utf-8")
        (files / "NOTICE.txt").write_text(_notices(work), "utf-8")
        _take_from_npm(modules, files)
        shutil.copy(EDITOR, work)
        bundle = ["esbuild", EDITOR.name, "--bundle", "--minify", "--outfile=files/editor.js"]
        _run([npm, "exec", "--offline", "--", *bundle], work, "npm could not bundle the editor")
        packages = [_repack(wheel, files) for wheel in sorted(work.glob("*.whl"))]
        _compile(modules / "pyodide", [files / "stdlib.zip", *packages])
        files.rename(folder)
    for old in cache.glob("[0-9a-f]" * 12):
        if old != folder:
            shutil.rmtree(old)
    return folder


def _run(command: list[str], folder: Path, failure: str) -> None:
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if result.returncode:
        print(result.stderr, file=sys.stderr)
        if "EINTEGRITY" in result.stderr or "DO NOT MATCH THE HASHES" in result.stderr:
            raise Altered(f"{failure}: a file does not match its hash.")
        raise Unavailable(failure)


def _take_from_npm(modules: Path, files: Path) -> None:
    for source, name in COPIED.items():
        shutil.copyfile(modules / source, files / name)
    with zipfile.ZipFile(files / "wasm.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        content = (modules / "pyodide/pyodide.asm.wasm").read_bytes()
        archive.writestr(zipfile.ZipInfo("pyodide.asm.wasm"), content, zipfile.ZIP_DEFLATED)
    module = (modules / "vega-interpreter/build/vega-interpreter.js").read_text("utf-8")
    (files / "vega-interpreter.js").write_text(_as_script(module), "utf-8")


def _as_script(module: str) -> str:
    """Make Vega's interpreter, which comes only as a module for bundlers, a plain script."""
    parts = re.match(
        r"import (\{.*?\}) from 'vega-util';(.*)export \{ (\w+) as expressionInterpreter \};",
        module,
        re.DOTALL,
    )
    if parts is None:
        raise ValueError("vega-interpreter's imports or exports have changed. Update _as_script.")
    imports, body, name = parts.groups()
    function = f"({imports}) => {{{body}return {name};\n}}"
    return f"'use strict';\nwindow.vegaInterpreter = ({function})(vega);\n"


def _repack(wheel: Path, files: Path) -> Path:
    """Write an archive of the modules in a wheel, named after its package."""
    path = files / f"{wheel.name.partition('-')[0]}.zip"
    with zipfile.ZipFile(wheel) as source, zipfile.ZipFile(path, "w") as archive:
        for name in source.namelist():
            if name.endswith((".py", ".so")) and not UNUSED.search(name):
                archive.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return path


def _compile(pyodide: Path, archives: list[Path]) -> None:
    """Put bytecode into the archives. The labs work without it, so an old Node.js is no bar."""
    command = [shutil.which("node") or "node", str(BYTECODE), str(pyodide), *map(str, archives)]
    try:
        _run(command, pyodide, "Node.js could not run Pyodide")
    except (Unavailable, OSError):
        print(
            "The labs will take twice as long to start, because Node.js could not run Pyodide. "
            f"Install Node.js 20 or later, and delete {CACHE.name}.",
            file=sys.stderr,
        )


def _platform(info: dict[str, str]) -> list[str]:
    """Return the options that make pip choose wheels for this Pyodide."""
    platform = f"pyemscripten_{info['abi_version']}_{info['arch']}"
    return [f"--python-version={info['python']}", f"--platform={platform}"]


def _notices(work: Path) -> str:
    """Collect the licences of the wheels, and of every npm package, since Vega bundles many."""
    texts = [NOTICE.read_text("utf-8")]
    for path in sorted(work.glob("*.whl")):
        with zipfile.ZipFile(path) as wheel:
            for entry in wheel.infolist():
                if re.search(r"(?i)\.dist-info/licen[cs]e", entry.filename) and entry.file_size:
                    texts += [f"{RULE}\n{entry.filename}\n", wheel.read(entry).decode()]
    for path, package in json.loads(MANIFESTS[1].read_text("utf-8"))["packages"].items():
        if path and "esbuild" not in path and (work / path).is_dir():  # esbuild is not served
            name = path.rpartition("node_modules/")[2]
            texts.append(f"{RULE}\n{name} {package['version']} ({package.get('license')})\n")
            licences = sorted((work / path).glob("[Ll][Ii][Cc][Ee][Nn][CcSs][Ee]*"))
            texts += [each.read_text("utf-8") for each in licences]
    return "\n".join(texts)
