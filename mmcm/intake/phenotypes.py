"""Metaboliser and acetylator phenotypes, in CPIC's words or initials, which have a known order."""

import re
from collections.abc import Collection
from typing import Any

# From the least activity to the most. A transporter's function is decreased or increased.
_TERMS = (
    ("poor", "pm"),
    ("slow",),
    ("intermediate", "im", "decreased"),
    ("normal", "extensive", "nm", "em"),
    ("rapid", "rm", "fast", "increased"),
    ("ultrarapid", "um"),
)
_RANK = {term: rank for rank, terms in enumerate(_TERMS) for term in terms}
_FORM = re.compile(
    r"((?P<gene>[a-z]{2,}\d\w*?|tpmt|dpyd)[ _:-]+)?(?P<likely>(likely|possible)[ _-]+)?"
    r"(?P<term>[a-z]+?|ultra[ _-]rapid|no result)"
    r"([ _-]*(metaboli[sz]ers?|acetylators?|function))?( ?\([a-z]m\))?",
)


def term(label: Any) -> str:
    """The word that names a label's phenotype, such as "poor" in "CYP2D6 Poor Metabolizer"."""
    match = _match(label)
    return re.sub("ultra[ _-]", "ultra", match["term"]) if match else ""


def ranks(labels: Collection[Any]) -> dict[Any, int]:
    """Each label's place from poor to ultrarapid; none, unless all are one gene's phenotypes."""
    if not all(term(label) in _RANK for label in labels):
        return {}
    genes = {match["gene"] for match in map(_match, labels) if match and match["gene"]}
    if len(genes) > 1:
        return {}
    return {label: _RANK[term(label)] for label in labels}


def is_tentative(label: Any) -> bool:
    """Whether a label says "likely" or "possible" before its phenotype."""
    match = _match(label)
    return bool(match and match["likely"])


def _match(label: Any) -> re.Match[str] | None:
    short = isinstance(label, str) and len(label) < 100
    return _FORM.fullmatch(label.strip().lower()) if short else None
