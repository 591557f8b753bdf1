"""Run a lab's Python, and read its answer."""

import contextlib
import csv
import io
import re
from dataclasses import replace
from urllib.parse import parse_qsl

import numpy as np
from lab.definition import Table, Upload, find

HOSTILE = "<img src=x onerror=alert(1)>'\"&amp;"


def answers(name, query="", upload=None):
    lab = find(name)
    settings, problems = lab.read(parse_qsl(query, keep_blank_values=True))
    assert problems == []
    stated = [name for name, _ in parse_qsl(query)]
    return list(lab.answers(settings, replace(upload or Upload(), stated=stated)))


def answer(*arguments, **options):
    return answers(*arguments, **options)[-1]


def rows(shown):
    """Return the cells of all an answer's tables, by each row's heading."""
    tables = [each for each in (*shown.details, *shown.lead) if isinstance(each, Table)]
    return {first: rest for table in tables for first, *rest in table.rows}


def marks(chart, kind):
    """Return the rows of each of a chart's layers of one kind."""
    layers = [each for each in chart["layer"] if each["mark"]["type"] == kind]
    return [chart["datasets"][each["data"]["name"]] for each in layers]


def printed(code):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        exec(code, {})
    return output.getvalue()


def in_sentence(pvalue):
    """Write a p-value as a report's sentence should."""
    digits, _, power = f"{pvalue:#.3g}".partition("e")
    if not power:
        return f"p = {digits}"
    raised = str(int(power)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"p = {digits} × 10{raised}"


def numbers(text):
    return {float(each) for each in re.findall(r"-?\d+\.\d*", text.replace("−", "-"))}


def patients(response="auc", genotype="snp", labels=("CC", "CT", "TT")):
    """Return the rows of a table of 45 patients, headings first."""
    rng = np.random.default_rng(3)
    codes = np.repeat([0, 1, 2], [22, 15, 8])
    y = np.exp(1 + 0.4 * codes + 0.4 * rng.standard_normal(45)).round(3).tolist()
    body = [[f"P{k}", 30 + 7 * k % 41, labels[codes[k]], y[k]] for k in range(45)]
    return [["id", "age", genotype, response], *body]


def as_csv(table, **dialect):
    csv.writer(text := io.StringIO(), **dialect).writerows(table)
    return text.getvalue().encode()
