"""The teaching guide quotes what the explorers say, and names figures by their numbers."""

import re
from pathlib import PurePosixPath
from urllib.parse import parse_qsl, urlsplit

import pytest
from chapters.conventions import private_words
from chapters.refresh import BOOK
from lab import NAMES
from lab.definition import find
from teaching import lecture

from mmcm.explorers import all_explorers

GUIDE = (BOOK / "reference/teaching.md").read_text("utf-8")
EXPLORERS = {each.name: each for each in all_explorers().values()}
SHOWN = "\n".join(re.findall(r"^- \*Show:\* .*", GUIDE, re.MULTILINE))
# A link, and the words that are quoted before the next one.
QUOTES = re.findall(r"\]\((\S+?)\)[^[“\n]*(?:“(.+?)”)?", SHOWN)
PLANS = "\n".join(re.findall(r"^\| \d+–\d+ .*", GUIDE, re.MULTILINE))


def sentence_at(target):
    address = urlsplit(target)
    asked = parse_qsl(address.query)
    if address.fragment == "lab":
        lab = find(PurePosixPath(address.path).stem)
        return list(lab.answers(lab.read(asked)[0]))[-1].sentence
    explorer = EXPLORERS[address.fragment]
    settings = {name: explorer.controls[name].named(written) for name, written in asked}
    return explorer.frame(**settings).sentence


@pytest.mark.parametrize(("target", "quote"), QUOTES, ids=[target for target, _ in QUOTES])
def test_a_link_shows_the_words_that_the_guide_quotes(target, quote):
    assert quote, "Quote what this link shows."
    pattern = ".*".join(map(re.escape, quote.split(" … "))) + r"(?!\d)"
    assert re.search(pattern, sentence := sentence_at(target)), sentence


def test_every_explorer_has_a_question_under_its_title():
    assert {urlsplit(target).fragment for target, _ in QUOTES} >= EXPLORERS.keys()
    labels = [slide.label for slide in lecture.slides() if not slide.name.startswith("figure-")]
    questions = GUIDE.partition("\n## The explorers")[2]
    assert re.findall(r"^### (.*)", questions, re.MULTILINE) == labels


def test_every_figure_in_a_plan_is_linked_to_the_slide_of_that_number():
    titles = {slide.name: slide.title for slide in lecture.slides()}
    links = re.findall(r"\[(Figure [\d.]+)\]\(\S+?#([\w-]+)\)", PLANS)
    assert len(links) == PLANS.count("Figure") > 0
    assert [link for link in links if not titles[link[1]].endswith(f"({link[0]})")] == []


def test_the_plans_use_every_lab():
    assert set(re.findall(r"lab/(\w+)\.html", PLANS)) == set(NAMES)


def test_it_uses_the_fields_words():
    assert private_words(GUIDE) == []
