"""Fetching what the labs run on, building their pages, and serving them."""

import hashlib
import http.client
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import threading
import zipfile

import pytest
from bs4 import BeautifulSoup
from building import lab_runtime, read
from building.lab_runtime import ROOT, Unavailable
from lab import NAMES

# This stands in for npm: it makes the files that the labs take from it.
NPM = f"""#!{sys.executable}
import json, pathlib
info = dict(abi_version="2026_0", arch="wasm32", python="3.14.0")
files = {{name: f"Text of {{name}}" for name in (*{lab_runtime.COPIED}, "vega/LICENSE")}}
files["../files/editor.js"] = "The bundle"
files["pyodide/pyodide.asm.wasm"] = "The machine"
files["pyodide/pyodide-lock.json"] = json.dumps(dict(info=info))
files["vega-interpreter/build/vega-interpreter.js"] = (
    "import {{ a }} from 'vega-util'; var b = a; export {{ b as expressionInterpreter }};"
)
for name, text in files.items():
    path = pathlib.Path("node_modules", name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
"""


@pytest.fixture
def sources(tmp_path, monkeypatch):
    """A folder with that npm, and with one wheel, which is all that the real pip can find."""
    if os.name == "nt":
        pytest.skip("Windows cannot run the script that stands in for npm.")
    (tmp_path / "npm").write_text(NPM)
    (tmp_path / "npm").chmod(0o755)
    wheel = tmp_path / "tiny-1.0-py3-none-any.whl"
    with zipfile.ZipFile(wheel, "w") as archive:
        for name, text in {
            "METADATA": "Metadata-Version: 2.1\nName: tiny\nVersion: 1.0\n",
            "WHEEL": "Wheel-Version: 1.0\nTag: py3-none-any\n",
            "licenses/LICENSE.txt": "The licence of tiny",
        }.items():
            archive.writestr(f"tiny-1.0.dist-info/{name}", text)
        for name in ("tiny/__init__.py", "tiny/__init__.pyi", "tiny/tests/test_tiny.py"):
            archive.writestr(name, "")
    digest = hashlib.sha256(wheel.read_bytes()).hexdigest()
    (tmp_path / "wheels.txt").write_text(f"tiny==1.0 --hash=sha256:{digest}\n")
    monkeypatch.setattr(lab_runtime, "WHEELS", tmp_path / "wheels.txt")
    for name, value in {"PATH": tmp_path, "PIP_FIND_LINKS": tmp_path, "PIP_NO_INDEX": 1}.items():
        monkeypatch.setenv(name, str(value))
    return tmp_path


def test_a_fetch_gathers_the_files_and_their_licences_and_is_kept(sources, capsys):
    stale = sources / "cache/0123456789ab"
    stale.mkdir(parents=True)
    folder = lab_runtime.fetch(sources / "cache")
    for name, inside in {"wasm.zip": "pyodide.asm.wasm", "tiny.zip": "tiny/__init__.py"}.items():
        with zipfile.ZipFile(folder / name) as archive:
            assert archive.namelist() == [inside]
    assert (folder / "pyodide.js").read_text("utf-8") == "Text of pyodide/pyodide.mjs"
    # There is no Node.js here to write bytecode.
    assert "will take twice as long to start" in capsys.readouterr().err
    notice = (folder / "NOTICE.txt").read_text("utf-8")
    for words in ("Mozilla Public License", "The licence of tiny", "Text of vega/LICENSE"):
        assert words in notice
    (sources / "npm").unlink()
    assert [lab_runtime.fetch(sources / "cache")] == list(stale.parent.iterdir()) == [folder]


def test_a_wheel_with_the_wrong_hash_stops_the_build_and_is_not_kept(sources):
    with zipfile.ZipFile(next(sources.glob("*.whl")), "a") as archive:
        archive.writestr("tiny.py", "changed = True")
    with pytest.raises(lab_runtime.Altered, match="hash"):
        lab_runtime.fetch(sources / "cache")
    assert os.listdir(sources / "cache") == []


@pytest.mark.parametrize(
    ("error", "kind", "words"),
    [
        ("ENOTFOUND", Unavailable, "npm could not fetch"),
        ("EINTEGRITY", lab_runtime.Altered, "hash"),
    ],
)
def test_a_failure_of_npm_is_named(sources, capsys, error, kind, words):
    (sources / "npm").write_text(f"#!/bin/sh\necho npm error code {error} >&2; exit 1")
    with pytest.raises(kind, match=words):
        lab_runtime.fetch(sources / "cache")
    assert error in capsys.readouterr().err
    assert os.listdir(sources / "cache") == []


def test_the_lock_fixes_every_package_by_its_hash_and_names_no_registry():
    manifest, lock = (json.loads(path.read_text("utf-8")) for path in lab_runtime.MANIFESTS)
    packages = lock["packages"]
    for name, version in (manifest["dependencies"] | manifest["devDependencies"]).items():
        assert packages[f"node_modules/{name}"]["version"] == version
    del packages[""]
    assert [name for name, each in packages.items() if "resolved" in each] == []
    assert [name for name, each in packages.items() if "integrity" not in each] == []


def test_without_npm_the_pages_build_and_each_shows_its_answer_and_the_reason(tmp_path):
    # A copy has no cache of its own.
    for name in ("tools", "book/lab", "book/live"):
        shutil.copytree(ROOT / name, tmp_path / name)
    for path in lab_runtime.MANIFESTS:
        shutil.copy(path, tmp_path)
    (tmp_path / "conf.py").write_text(
        "extensions = ['myst_parser', 'building.labs']\nsuppress_warnings = ['myst.xref_missing']\n"
        "include_patterns = ['index.md', 'book/lab/*.md']"
    )
    (tmp_path / "index.md").write_text(
        "# Labs\n[Try it](book/lab/regions.html?n=220&maf=0.31#lab)\n"
        "```{toctree}\n:glob:\nbook/lab/*\n```"
    )
    paths = os.pathsep.join([str(tmp_path / "tools"), str(ROOT)])
    run = subprocess.run(
        [sys.executable, "-m", "sphinx", "-W", ".", "site"],
        cwd=tmp_path,
        env=os.environ | {"PATH": "", "PYTHONPATH": paths},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    assert "THE LABS WILL NOT COMPUTE, because npm" in run.stdout

    def page(name):
        return BeautifulSoup((tmp_path / f"site/{name}.html").read_text("utf-8"), "html.parser")

    assert page("index").find("a", string="Try it")["href"].endswith(".html?n=220&maf=0.31#lab")
    assert not page("index").select("script[src*='lab/']")
    for name in NAMES:
        lab = page(f"book/lab/{name}").select_one(".lab")
        assert "npm, which comes with Node.js, was not installed" in lab.text
        assert re.search(r"\d", lab.select_one("#lab-sentence").text)
        assert all(lab.select(part) for part in (".lab-chart svg", "td", ".lab-controls[disabled]"))
    with zipfile.ZipFile(tmp_path / "site/_static/lab/code.zip") as code:
        assert {"lab/data.py", "mmcm/design.py", "mmcm/datasets/LICENSE.md"} < {*code.namelist()}


def test_the_reader_is_served_on_loopback_with_the_types_that_a_browser_needs(tmp_path):
    kinds = {"a.js": "text/javascript", "a.html": "text/html"}
    with read.listen(tmp_path, 0) as server:
        assert server.server_address[0] == "127.0.0.1"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        for name, kind in kinds.items():
            (tmp_path / name).write_text(name)
            connection = http.client.HTTPConnection(*server.server_address)
            connection.request("GET", f"/{name}?v=1")
            with connection.getresponse() as response:
                assert (response.read().decode(), response.headers["Content-Type"]) == (name, kind)
            connection.close()
        server.shutdown()


def test_a_busy_port_is_passed_over_unless_it_was_asked_for(tmp_path, monkeypatch, capsys):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        monkeypatch.setattr(read, "PORT", port)
        with read.listen(tmp_path, None) as server:
            assert server.server_port != port
        monkeypatch.setattr(sys, "argv", ["read.py", f"--port={port}", f"--folder={tmp_path}"])
        for words in ("Run `make book`", f"Port {port} cannot be used"):
            with pytest.raises(SystemExit):
                read.main()
            assert words in capsys.readouterr().err
            (tmp_path / "index.html").touch()
