"""Finding the reader's browser, and giving it a page that it is allowed to read."""

import sys
from pathlib import Path

import pytest
from building import chromium
from teaching import classroom

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Snaps and these names are Linux's")


def test_edge_is_found_if_there_is_no_chromium(tmp_path, monkeypatch):
    monkeypatch.delenv("CHROMIUM", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(FileNotFoundError, match="Edge"):
        chromium.program()
    (tmp_path / "microsoft-edge").touch(mode=0o755)
    assert chromium.program() == str(tmp_path / "microsoft-edge")


@pytest.mark.parametrize(
    ("project", "parent"),
    [("home/book", "home/book/_build"), ("home/.hidden/book", "home"), ("elsewhere", "home")],
)
def test_the_tokens_folder_is_private_and_in_sight_of_a_snap(
    tmp_path, monkeypatch, project, parent
):
    for name in ("home", project):
        (tmp_path / name).mkdir(parents=True)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    with classroom.private_folder(tmp_path / project) as name:
        folder = Path(name)
        assert folder.parent == tmp_path / parent and not folder.name.startswith(".")
        assert folder.stat().st_mode & 0o077 == 0
    assert not folder.exists()
