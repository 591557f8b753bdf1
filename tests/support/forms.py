"""Invented studies as files, and the page that the form makes of them."""

import numpy as np
import pandas as pd
from reference import load

from mmcm.form.page import fill
from mmcm.form.parts import Table

# From R's mmcm package: see data/README.md.
CASE = load("r_mmcm.json")[0]
R_PVALUES = {r["method"]: r["pvalue"] for r in CASE["results"] if r["alternative"] == "two-sided"}
STUDY = pd.DataFrame(
    {
        "id": range(1, 101),
        "sex": ["F", "M"] * 50,
        "weight": np.random.default_rng(0).normal(75, 9, 100).round(1),
        "snp": np.array(["GG", "AG", "AA"])[np.subtract(CASE["groups"], 1)],
        "auc": np.exp(CASE["y"]),
    }
)
SMALL_STUDIES = {case["name"]: case for case in load("small_studies.json")}
PHENOTYPES = [f"{word} Metabolizer" for word in ("Poor", "Intermediate", "Normal", "Rapid")]
PHENOTYPES.append("Ultrarapid Metabolizer")


def as_file(content):
    if isinstance(content, pd.DataFrame):
        content = content.to_csv(index=False)
    return content.encode() if isinstance(content, str) else content


def first_page(content, **given):
    *_, page = fill(as_file(content), given)
    return page


def page_of(content, **given):
    """Return the page of a reader who answers auc and snp, if the page asks for a column."""
    for role, column in ("response", "auc"), ("genotype", "snp"):
        page = first_page(content, **given)
        if any(offer.settings == {role: column} for offer in clicks(page)):
            given[role] = column
    return first_page(content, **given)


def clicks(page):
    """Return what a click on each column of the first rows does."""
    return [offer for part in page.lead if isinstance(part, Table) for offer in part.chooses]


def placed(genotype, *groups):
    """Return the choices that put labels in order. A list of labels is merged."""
    choices = {}
    for number, group in enumerate(groups, 1):
        for label in group if isinstance(group, list) else [group]:
            choices[f"order:{genotype}:{label}"] = str(number)
    return choices


def edited(column, rows, value):
    table = STUDY.astype({column: object})
    table.loc[rows, column] = value
    return table


def small_study(name, below="<{:g}"):
    """Return one of R's small studies as a laboratory would send it."""
    case = SMALL_STUDIES[name]
    labels = PHENOTYPES if "phenotypes" in name else ["CC", "CT", "TT"]
    table = pd.DataFrame({"gene": np.take(labels, case["groups"]), "auc": case["y"]})
    if "censored" in case:
        table["auc"] = table.auc.astype(object).mask(case["censored"], table.auc.map(below.format))
    return table.assign(weight=case["weight"]) if "weight" in case else table


def cells(page, caption):
    """Return the rows of the table whose caption starts so, by their headings."""
    tables = [each for each in (*page.lead, *page.details) if isinstance(each, Table)]
    (table,) = (each for each in tables if each.caption.startswith(caption))
    return {first: rest for first, *rest in table.rows}


def menus(page, folded=False):
    return {menu.label: menu for menu in page.menus if menu.folded == folded}


def offer(page, words):
    """Return what the button with these words chooses."""
    (found,) = (each for each in page.offers if words in each.text)
    return dict(found.settings)
