"""Print pip constraints that hold each dependency at the lowest version in pyproject.toml."""

import re
import tomllib
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[2] / "pyproject.toml"
# Matplotlib 3.9 calls names that later versions of these deprecate, and a warning fails a test.
COMPANIONS = ["pyparsing<3.3"]


def constraints(text: str) -> list[str]:
    """Turn each "name>=version" of a pyproject.toml into "name==version".

    Where two extras bound one package, the later has the narrower range, and counts.
    """
    project = tomllib.loads(text)["project"]
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    bounds = [re.match(r"([\w.-]+)[^;]*>=\s*([\w.]+)", each) for group in groups for each in group]
    lowest = {bound[1]: bound[2] for bound in bounds if bound}
    return [f"{name}=={version}" for name, version in lowest.items()]


if __name__ == "__main__":
    print(*constraints(PROJECT.read_text("utf-8")), *COMPANIONS, sep="\n")
