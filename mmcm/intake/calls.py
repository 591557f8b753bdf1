"""The notations in which laboratories write genotype calls, and calls that failed.

A label can mean different things in different notations, so most functions here take all of a
column's distinct labels at once.
"""

import numbers
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from typing import Any

from mmcm.checks import examples
from mmcm.intake import notation, phenotypes
from mmcm.messages import Refusal

Call = tuple[str, str]

_NO_CALL_WORDS = notation.MISSING_WORDS | (
    {"-", "---", "ND", "N.D.", "UND", "UNDETERMINED", "UNK", "UNKNOWN", "MISSING", "INVALID"}
    | {"NOCALL", "NO CALL", "NO-CALL", "NO_CALL", "NOT CALLED", "NOAMP", "NO AMP", "FAIL", "FAILED"}
    | {"NO RESULT", "NO DATA", "NOT DONE", "NOT TESTED", "NOT AVAILABLE", "NOT DETERMINED"}
    | {"INDETERMINATE", "INCONCLUSIVE"}
)
# What laboratories write for an allele that was not read. All but "." and "?" can be real too.
_PLACEHOLDERS = frozenset([*".?0NX-", "-1", "-9", "NULL"])
_UNREAD = _NO_CALL_WORDS - _PLACEHOLDERS | {".", "?", "NONE"}
_LONGEST_CALL = 1000

# A compound heterozygote has two variant alleles.
_HETEROZYGOTE = re.compile(r"(?i)(?<![a-z])(?<!compound.)het(ero(z[yi]g[a-z]+)?)?(?![a-z])")
_TWO_BASES = re.compile("[ACGT][/|]?[ACGT]")
_CALL_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        r"([\w*+.?-]+)(?:\s*[/|,;:]\s*|\s+)([\w*+.?-]+)",  # A/G, 0|1, *1/*3, "-9, +9", A G
        r"([a-z+.?-])([a-z+.?-])",  # AG, ID, +-
        r"([0-9])([0-9])",  # 12
        r"([a-z]+)[_-]([a-z]+)",  # A_G
        r"(\*\w+)(\*\w+)",  # *1*3
        r"([0-9]+[a-z])([0-9]+[a-z])",  # 4G5G
        r"([a-z][0-9])([a-z][0-9])",  # e3e4
        r"([a-z]{3})([a-z]{3})",  # insdel, ValMet
        r"([^/|]*[^/|\s])\s*[/|]\s*([^/|\s][^/|]*)",  # Reference/c.85T>C (*9A)
    )
]
# A gene or a variant, named before its call.
_NAMED_FORMS = [
    re.compile(form, re.ASCII)
    for form in (
        r"([A-Za-z][\w-]{2,})[ :]*\(?(\*[^()]+)\)?",  # CYP2C19*1/*2, CYP2D6 (*1/*4)
        r"(?!DEL\b|INS\b|[ACGT]+\b)((?:rs\d|[A-Z][A-Z\d]{2})[\w .>-]*?)[ :(]+"
        r"([ACGTID][ ;]?[ACGTID]|[\w+-]+[/|][\w+-]+)\)?",  # VKORC1 AG, rs4680(A;G), APOE e3/e4
        r"((?:[A-Z][A-Z\d]+ )?(?:c\.)?-?\d{2,}) ?([ACGT]/?[ACGT])",  # MTHFR 677CT, c.521TC
    )
]


def as_number(label: Any) -> float | None:
    """A label's value, if it is a number or spells one."""
    if isinstance(label, str):
        return None if "," in label else notation.read_number(label)  # 120,124 is a call
    if isinstance(label, numbers.Number) and not isinstance(label, complex):
        return label if isinstance(label, int) else float(label)  # type: ignore[arg-type]
    return None


def may_be_group(label: Any) -> bool:
    """Whether a word for a missing value also names a group: a deleted gene, or no treatment."""
    return isinstance(label, str) and (label.strip().upper() == "NULL" or label.strip() == "None")


def _split(labels: Iterable[Any]) -> dict[Any, Call]:
    """The two alleles, as they are spelt, of each label that has the form of a call."""
    calls, gene_of = {}, {}
    for label in labels:
        if isinstance(label, str | int) and len(str(label)) <= _LONGEST_CALL:
            gene, call = _gene_and_call(str(label).strip())
            if gene:
                gene_of[label] = gene
            if call:
                calls[label] = call
    if len(set(gene_of.values())) > 1:
        calls = {label: call for label, call in calls.items() if label not in gene_of}
    # ValMet shares an allele with the other calls, and "repeat" does not.
    words = [label for label in calls if len(str(label)) == 6 and str(label).isalpha()]
    if words and len(calls) > 1:
        times = Counter(allele.upper() for call in calls.values() for allele in call)
        for word in words:
            if all(times[allele.upper()] == 1 for allele in calls[word]):
                del calls[word]
    return calls


@lru_cache(maxsize=256)
def _gene_and_call(text: str) -> tuple[str, Call | None]:
    gene = ""
    for form in _NAMED_FORMS:
        match = form.fullmatch(text)
        if match:
            gene, text = match[1].upper(), match[2].replace(f"{match[1]}*", "*")
            break
    for form in _CALL_FORMS:
        match = form.fullmatch(text)
        if match:
            return gene, (match[1], match[2])
    return gene, None


def alleles_of(calls: Mapping[Any, Call]) -> set[str]:
    """The distinct alleles of some calls."""
    return {allele for call in calls.values() for allele in call}


def _are_bases(alleles: Iterable[str]) -> bool:
    return not "".join(alleles).upper().strip("ACGT")


def read_calls(labels: Iterable[Any]) -> dict[Any, Call]:
    """The labels that have the form of calls, each as a sorted pair of alleles."""
    calls = _split(labels)
    spellings = alleles_of(calls)
    alleles = {allele.upper() for allele in spellings}
    # Case names the allele in AA/Aa/aa, even with no heterozygote, but not in GG/gg or Aa/AG.
    if any(a != b and a.upper() == b.upper() and len(a) == 1 for a, b in calls.values()):
        case_matters = len(alleles) == 1 or not _are_bases(alleles)
    else:
        case_matters = (
            len(spellings) == 2 and len("".join(alleles)) == 1 and alleles.isdisjoint("CGT")
        )
    if not case_matters:
        calls = {label: (a.upper(), b.upper()) for label, (a, b) in calls.items()}
    return {label: (min(call), max(call)) for label, call in calls.items()}


def no_calls(labels: list[Any], listed: tuple[Any, ...] = ()) -> set[Any]:
    """The labels that stand for a missing value, given the notation of the whole column.

    ``XX`` is real beside ``RX``, and ``-/-`` beside ``+/-``. A `listed` label is always real.
    """
    texts = {label: label.strip() for label in (*labels, *listed) if isinstance(label, str)}
    if all(map(_TWO_BASES.fullmatch, texts.values())):
        return {None}
    absent = {label for label, text in texts.items() if _is_no_call_word(text)}
    if "+" in texts.values():
        absent = {label for label in absent if texts[label] != "-"}
    calls = _split(label for label in texts if label not in absent)
    absent |= {label for label in texts if _has_unread_half(texts[label], calls.get(label))}
    absent |= _with_placeholders({x: call for x, call in calls.items() if x not in absent})

    # Beside one or two words, as in wt, het, null, it is taken for a group until they are listed.
    nulls = set(filter(may_be_group, absent))
    rest = [label for label in labels if label is not None and label not in absent]
    if nulls and not listed and len(rest) in (1, 2):
        no_numbers = all(as_number(label) is None for label in rest)
        if no_numbers and not are_calls(rest, read_calls(rest)):
            absent -= nulls
    return {None} | absent.difference(listed)


def _is_no_call_word(text: str) -> bool:
    if text.upper() in _NO_CALL_WORDS or text == "None":
        return True
    term = phenotypes.term(text)  # as in "CYP2D6 Indeterminate"; but two letters are a call
    return len(term) > 2 and term.upper() in _NO_CALL_WORDS


def _has_unread_half(text: str, call: Call | None) -> bool:
    """Whether a label is like Unknown/Unknown, *1/No Call or NA NA."""
    text = text.upper().replace("N/A", "NA")
    halves = [half.strip().upper() for half in call or re.split(r"[/|]", text)]
    paired = "/" in text or "|" in text or len(set(halves)) == 1  # which "Yunnan" is not
    return len(halves) == 2 and paired and not _UNREAD.isdisjoint(halves)


def _with_placeholders(calls: dict[str, Call]) -> set[str]:
    """The calls, such as NN and 0/., in which a placeholder stands for an allele not read."""
    pairs = {label: frozenset(map(str.upper, call)) for label, call in calls.items()}
    times = Counter(allele for pair in set(pairs.values()) for allele in pair)
    alleles = set(times) - _PLACEHOLDERS
    in_bases = bool(alleles) and _are_bases(alleles)
    with_slash = {label for label in calls if "/" in label or "|" in label}
    has_homozygote = any(len(pair) == 1 and pair <= alleles for pair in pairs.values())

    # A placeholder is a real allele if it is in a heterozygote that cannot be a half call.
    real: set[str] = set()
    for label, pair in pairs.items():
        if calls[label][0] == calls[label][1] or (len(pair) == 2 and pair <= _PLACEHOLDERS):
            continue
        if has_homozygote and all(times[allele] == 1 for allele in pair):
            continue  # it has no allele of the other calls, as NC beside AA, AB and BB
        if not in_bases:
            real |= pair - {"0"} if label in with_slash else pair
        elif len(alleles) == 1 and len(pair) == 2:
            real |= pair & {"-", "X"}  # a deletion, as in A/-, or a stop codon
    real |= {f"-{n}" for n in "19" if f"+{n}" in alleles or not alleles}  # so many bases deleted
    if len(alleles) < 2 and not in_bases:  # wt/wt beside null/null
        real.add("NULL")

    in_letters = bool(alleles) and all(allele.isalpha() for allele in alleles)
    absent = set()
    for label, pair in pairs.items():
        unread = (pair & _PLACEHOLDERS) - real
        if label in with_slash and not in_letters:
            unread -= {"0"}  # VCF's reference allele
        if unread:
            absent.add(label)
    # Among A/A, A/- and -/-, two bare dashes are another notation, and so not the deletion.
    bare = calls.keys() - with_slash
    if with_slash and all(label.strip() == "--" for label in bare):
        absent |= bare
    return absent


def are_plain_genotypes(labels: Collection[Any]) -> bool:
    """Whether labels are numbers, or calls in bases or digits, which have no use for a word."""
    calls = read_calls(labels)
    alleles = "".join(alleles_of(calls))
    if len(calls) == len(labels) and (_are_bases(alleles) or alleles.isdigit()):
        return True
    return all(as_number(label) is not None for label in labels)


def are_calls(labels: Collection[Any], calls: dict[Any, Call]) -> bool:
    """Whether labels are genotypes, and not numbers or words that have the form by chance."""
    if len(calls) < len(labels):
        return False
    alleles = alleles_of(calls)
    if all(as_number(label) is not None for label in labels):
        binary = alleles <= set("01") and any(str(label).strip()[0] == "0" for label in labels)
        return binary or (len(alleles) <= 2 and alleles <= set("1234"))
    return (
        any(a == b for a, b in calls.values())
        or _are_bases(alleles)
        or all(re.search(r"[/|*]", str(label)) for label in labels)
    )


def heterozygote(labels: Collection[Any]) -> Any:
    """Return the heterozygote of three genotypes, which are calls of two alleles or words."""
    if len(labels) != 3 or not all(isinstance(label, str) for label in labels):
        return None
    in_words = list(filter(_HETEROZYGOTE.search, labels))
    if len(in_words) == 1:
        return in_words[0]
    pairs = read_calls(labels)
    if len(set(pairs.values())) != 3 or len(alleles_of(pairs)) != 2:
        return None
    return next(label for label, (first, second) in pairs.items() if first != second)


def minor_copies(calls: dict[Any, Call], counts: dict[Any, int]) -> dict[Any, int]:
    """Each call's copies of the minor allele."""
    alleles = _commonest_alleles(calls, counts)
    if len(alleles) > 2:
        spelt = allele_names(calls, counts)
        rare = [label for label in counts if not set(calls[label]) <= set(alleles[:2])]
        raise Refusal(
            f"The calls have a third allele: {examples(spelt[2:])} beside {examples(spelt[:2])}, "
            f"in {sum(counts[label] for label in rare)} of the rows ({examples(rare)}).",
            "Give one name to alleles that act alike, or leave out the rows with a rare allele.",
        )
    return {label: 2 - call.count(alleles[0]) for label, call in calls.items()}


def allele_names(calls: dict[Any, Call], counts: dict[Any, int]) -> list[str]:
    """The alleles, the commonest first, each in the spelling of its commonest call."""
    spelling: dict[str, str] = {}
    as_spelt = _split(counts)
    for label in commonest_first(counts):
        for spelt in as_spelt[label]:
            spelling.setdefault(spelt if spelt in calls[label] else spelt.upper(), spelt)
    return [spelling[allele] for allele in _commonest_alleles(calls, counts)]


def _commonest_alleles(calls: dict[Any, Call], counts: dict[Any, int]) -> list[str]:
    copies: dict[str, int] = {}
    for label, count in counts.items():
        for allele in calls[label]:
            copies[allele] = copies.get(allele, 0) + count
    return commonest_first(copies)


def commonest_first(counts: Mapping[Any, int]) -> list[Any]:
    """The labels by their counts. Ties go by spelling, so the order of the rows changes nothing."""
    return sorted(counts, key=lambda label: (-counts[label], str(label), repr(label)))
