"""The package installs and its widgets work at Google Colab's versions.

`make test-colab` runs the chapters with all of those versions. These checks are the quick ones.
"""

import os
import subprocess
import sys
import tomllib
from unittest.mock import Mock

import pytest
from building import downloads
from IPython.core.inputtransformer2 import TransformerManager
from packaging.requirements import Requirement
from release import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]


def pins(name):
    """Return the versions in a file of pins that apply on this machine."""
    lines = (ROOT / name).read_text("utf-8").splitlines()
    found = applicable(line for line in lines if not line.startswith("#"))
    return {each.name: str(each.specifier).removeprefix("==") for each in found}


def applicable(lines):
    requirements = (Requirement(line) for line in lines if not line.startswith("mmcm["))
    return [each for each in requirements if each.marker is None or each.marker.evaluate()]


def unmet(lines, versions):
    return [
        str(each)
        for each in applicable(lines)
        if each.name not in versions or versions[each.name] not in each.specifier
    ]


def test_colab_has_all_that_a_chapter_needs_so_pip_changes_nothing_there():
    assert unmet(PROJECT["dependencies"] + EXTRAS["chapters"], pins("tools/upkeep/colab.txt")) == []


def test_the_pins_are_within_every_range():
    lines = PROJECT["dependencies"] + [line for extra in EXTRAS.values() for line in extra]
    assert unmet(lines, pins("requirements.txt")) == []


@pytest.fixture
def colabs_widgets(request):
    """A folder with Colab's version of ipywidgets, which is fetched once."""
    pin = f"ipywidgets=={pins('tools/upkeep/colab.txt')['ipywidgets']}"
    folder = request.config.cache.mkdir(pin)
    if not (folder / "ipywidgets").exists():
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", f"--target={folder}"]
        subprocess.run([*pip, pin, "ipython-genutils==0.2.0"], check=True)
    return folder


def test_the_widgets_work_with_colabs_ipywidgets(colabs_widgets):
    path = os.pathsep.join(map(str, [colabs_widgets, ROOT]))
    script = [sys.executable, ROOT / "tests/support/older_widgets.py"]
    run = subprocess.run(script, env=os.environ | {"PYTHONPATH": path}, capture_output=True)
    assert run.returncode == 0, run.stderr.decode()
    assert f"ipywidgets {pins('tools/upkeep/colab.txt')['ipywidgets']}." in run.stdout.decode()


@pytest.mark.parametrize("missing", [False, True])
def test_a_download_calls_pip_only_if_the_package_is_missing(missing, monkeypatch):
    _, cell = downloads.opening_cells(downloads.published_wheel("https://example.org/a $b/"))
    if missing:
        monkeypatch.setitem(sys.modules, "mmcm", None)
    shell = Mock()
    exec(TransformerManager().transform_cell(cell.source), {"get_ipython": lambda: shell})
    wheel = f"https://example.org/a%20%24b/_static/{downloads.WHEEL}"
    expected = [("pip", f'install --quiet "mmcm[chapters] @ {wheel}"')] if missing else []
    assert [call.args for call in shell.run_line_magic.call_args_list] == expected
