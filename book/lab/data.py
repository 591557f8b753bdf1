"""The analysis of a reader's own table. `mmcm.form` does it, and this lab draws it."""

from collections.abc import Iterator
from functools import cache
from importlib import resources
from typing import Any

from lab.data_chart import patients
from lab.data_code import program
from lab.definition import Answer, Upload, lab
from lab.settings import TEST
from mmcm.form.page import fill
from mmcm.form.report import panel_as_csv

SAMPLE_COLUMNS = {"response": "dose", "genotype": "vkorc1"}


@lab("Analyse a table", TEST, takes_upload=True, guesses=["log"])
def data(upload: Upload, **settings: Any) -> Iterator[Answer]:
    """Test the columns that the reader chose, or else the evident ones."""
    if upload.content is None:
        # The sample opens on its own scale, so that a student can see what logarithms do.
        content, name, source = sample(), None, "The sample: warfarin doses of Asian patients."
        choices = {**SAMPLE_COLUMNS, **upload.choices}
    else:
        content, name = upload.content, upload.name or "table.csv"
        source = f"The file {upload.name}." if upload.name else "Your pasted table."
        choices = dict(upload.choices)
        if "log" not in upload.stated:
            del settings["log"]
    for page in fill(content, choices | settings):
        if page.progress is not None:
            yield Answer(waiting="Testing each pair.", progress=page.progress)
            continue
        yield Answer(
            source=f"{source} {page.read}".strip(),
            settings=page.settings,
            menus=page.menus,
            refusal=page.refusal,
            lead=page.lead,
            charts=[patients(page.analysis, page.groups)] if page.analysis else (),
            sentence=page.sentence,
            offers=page.offers,
            warnings=page.warnings,
            details=page.details,
            code=program(page, name),
            csv=panel_as_csv(page.pairs) if page.pairs else "",
            caption=page.caption,
        )


@cache
def sample() -> bytes:
    """Return the Asian patients of the warfarin study, as a file."""
    header, *rows = (
        resources.files("mmcm.datasets").joinpath("warfarin.csv").read_bytes().split(b"\n")
    )
    return b"\n".join([header, *(row for row in rows if b",Asian," in row)])
