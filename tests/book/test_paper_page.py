"""The page of the paper's items lists them all, with links that hold and the ledger's verdicts."""

import re
from dataclasses import replace
from urllib.parse import parse_qsl

import pytest
from bs4 import BeautifulSoup
from building import paper_page
from chapters import paper_items, portable
from chapters.cells import captions, fold_title, runs
from chapters.refresh import BOOK
from lab.definition import find
from nbformat.v4 import new_markdown_cell

from mmcm import paper
from mmcm.plots import rejections
from mmcm.plots.paper_layout import paper_layout

ITEMS = {item.name: item for item in paper_items.items()}
KINDS = paper_page.DIRECTIVE.findall((BOOK / "reference/paper.md").read_text("utf-8"))


@pytest.fixture(scope="module")
def ledger():
    return paper.reproduce(n_replicates=20, progress=False)


@pytest.fixture(scope="module")
def rates():
    return paper.rerun(20, progress=False)


def test_the_page_has_one_row_for_each_item_of_the_manuscript(ledger):
    page = "\n".join(paper_items.table(kind, ledger) for kind in KINDS)
    # Counted in the manuscript.
    expected = [f"Figure {k}" for k in ["1", "2", "3", "4", "5", "6", "S1", "S2", "S3", "S4"]]
    expected += [f"Table {k}" for k in ["1", "2", "S1", "S2", "S3", "S4", "S5", "S6", "S7"]]
    expected += [f"Equation {k}" for k in range(1, 18)] + ["Algorithm 1"]
    assert re.findall(r"^\| \*\*(.+?)\*\*", page, re.MULTILINE) == expected


def test_a_missing_a_repeated_and_an_unknown_item_are_refused():
    first, *others = ITEMS.values()
    for found, message in [
        (others, "Figure 1 has 0"),
        ([first, first, *others], "Figure 1 has 2"),
        ([replace(first, name="Figure 7"), first, *others], "Figure 7, which the paper lacks"),
    ]:
        with pytest.raises(ValueError, match=message):
            paper_items.in_order(found)


def test_every_link_has_its_anchor_once(rates):
    for chapter in {item.chapter for item in ITEMS.values()}:
        cells = paper_page.with_anchors(portable.read(chapter).cells)
        assert all(fold_title(run[0]) for fold, run in runs(cells) if fold == "details")
        html = "".join(cell.source for cell in cells)
        for cell in cells:
            if cell.source.startswith("rejections.tables(results"):
                html += rejections.tables(rates, *re.findall(r"S\d", cell.source))._repr_html_()
        found = re.findall(r'id="(paper-[\w-]+)"', paper_page.anchor_folded_tables(html))
        own = [paper_items.anchor(item.name) for item in ITEMS.values() if item.chapter == chapter]
        assert sorted(found) == sorted(own)


def test_an_anchor_stands_at_its_own_equation_and_a_wrong_number_is_refused():
    def anchored(equation):
        entry = {"item": "Equation 4", "equation": equation}
        text = "$$a \\tag{2.3}$$\n\n$$b \\tag{2.4}$$"
        return paper_page.with_anchors([new_markdown_cell(text, metadata={"paper": [entry]})])

    assert 'id="paper-equation-4"></div>\n\n$$b' in anchored("2.4")[0].source
    with pytest.raises(ValueError, match=r"no equation \(2.5\)"):
        anchored("2.5")


@pytest.mark.parametrize("link", sorted({item.lab for item in ITEMS.values() if item.lab}))
def test_every_lab_takes_its_settings(link):
    name, query = re.fullmatch(r"\.\./lab/(\w+)\.html\?(.+)", link).groups()
    settings, problems = find(name).read(parse_qsl(query))
    assert problems == []
    assert not next(find(name).answers(settings)).refusal


# Four frequencies, times the patterns or sample sizes, times the methods that the figure shows.
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("Figure 3", f"all {4 * 2 * 3} numbers, which we take from Table S3"),
        ("Figure 4", f"all {4 * 3 * 3} numbers, which we take from Table S5"),
        ("Figure 5", f"all {4 * 3 * 2} numbers, which we take from Table S5"),
        ("Figure 6", f"all {4 * 3} numbers, which we take from Table S7"),
        ("Table S4", "all 324 numbers"),
        ("Equation 13", "both numbers"),
        ("Equation 14", "prints 0.22 and 0.35, where it should have 0.165 and 0.311"),
        ("Figure 2", "Cannot be rebuilt"),
    ],
)
def test_a_verdict_covers_the_numbers_of_its_item(ledger, name, words):
    assert words in paper_items.verdict(ITEMS[name], ledger)


def test_a_verdict_follows_the_ledger(ledger):
    changed = ledger.copy()
    changed.loc[changed["source"].eq("Table S3").idxmax(), "verdict"] = "differs"
    for name in ("Table S3", "Figure 3"):
        assert paper_items.verdict(ITEMS[name], changed) == "**Differs** in 1 of its 24 numbers."
    with pytest.raises(ValueError, match="No row of the ledger"):
        paper_items.verdict(ITEMS["Table S3"], ledger[ledger["source"] != "Table S3"])


def test_each_rebuilt_figure_is_named_once_in_a_caption():
    text = " ".join(
        caption
        for path in portable.chapters()
        for caption in captions(path, portable.read(path).cells).values()
    )
    named = re.findall(r"This rebuilds the paper's (Figure \w+)\.", text)
    assert sorted(named) == sorted({name for name in ITEMS if "Figure" in name} - {"Figure 2"})


def test_table_s4_has_the_rows_and_columns_of_the_paper(rates):
    table = BeautifulSoup(paper_layout(rates, "S4")._repr_html_(), "html.parser")
    lines = [[td.contents[0] for td in row("td")] for row in table.select("tbody tr")]
    # The first three lines of the manuscript's table.
    assert [" ".join(line) for line in lines[:3]] == [
        "0.010 0.018 0.041 0.069 0.012 0.015 0.102 0.129 0.014 0.005 0.398 0.417",
        "0.004 0.055 0.000 0.058 0.011 0.070 0.000 0.081 0.088 0.109 0.000 0.197",
        "– – – 0.058 – – – 0.132 – – – 0.484",
    ]
    assert len(lines) == 36
    ours = rates[rates["source"] == "Table S4"]["computed"].map("{:.3f}".format)
    assert sorted(each.text for each in table.select("td i")) == sorted(ours)
    with pytest.raises(ValueError, match="none of the scenarios of Table S5"):
        paper_layout(rates[rates["n"] == 100], "S5")
