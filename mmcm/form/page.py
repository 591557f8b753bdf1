"""From a file and the reader's choices to all that a page shows."""

import json
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from mmcm import reporting
from mmcm.advice import method_for
from mmcm.comparisons import GroupRow, group_rows
from mmcm.form import misreadings, panel, questions, report
from mmcm.form.analysis import Analysis, analyse
from mmcm.form.choices import Choices
from mmcm.form.panel import Pair
from mmcm.form.parts import Menu, Offer, Table
from mmcm.form.request import Request
from mmcm.form.rows import Rows
from mmcm.form.source import Source, describe, open_file
from mmcm.messages import Message, as_message
from mmcm.wording import listed

_PROGRESS_SECONDS = 0.2
# A refusal may have other remedies than its own option's: 0 or BLLQ may be below a limit.
_OTHER_REMEDIES = {"log": ["missing", "flag", "where"], "missing": ["flag"]}


@dataclass
class Page:
    """What to show. A view draws the figure itself, from `analysis` and `groups`."""

    settings: dict[str, Any]  # log, equal_var and method, as they were used
    menus: list[Menu] = field(default_factory=list)
    read: str = ""  # what was read, and what was guessed
    refusal: str = ""
    lead: list[Table | str] = field(default_factory=list)  # what comes before the figure
    sentence: str = ""
    caption: str = ""  # the columns, rows, scale, test and covariates that were used
    offers: list[Offer] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    details: list[Table | str] = field(default_factory=list)
    progress: float | None = None  # the share of a panel that is done, while it is not
    source: Source | None = None
    analysis: Analysis | None = None
    groups: list[GroupRow] = field(default_factory=list)
    pairs: list[Pair] = field(default_factory=list)  # of a panel


def fill(content: bytes, given: Mapping[str, Any]) -> Iterator[Page]:
    """Yield the page for a file. A panel first yields pages that hold only its progress.

    `given` has the values of the menus by name, and any of the settings of `choices.SETTINGS`.
    """
    draft = _Draft(given)
    try:
        source = draft.page.source = open_file(content, draft.choices)
        requests = questions.ask(source, draft.choices)
        if given.get("panel") == "yes":
            yield from draft.test_panel(source, requests)
        else:
            draft.test_pair(source, requests[0])
    except questions.WhichColumn as question:
        draft.refusal, draft.page.lead = question, [question.first_rows]
    except ValueError as error:
        draft.refusal = as_message(error)
    yield draft.finish()


class _Draft:
    """A page in the making. Whatever is on it when a refusal comes stays there."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        self.choices = Choices(given)
        settings = self.choices.settings()
        self.page = Page(settings | {"log": settings["log"] is not False})
        self.refusal: Message | None = None
        self.doubts: list[Message] = []
        self.remedies: list[Message] = []  # whose words are elsewhere on the page

    def test_pair(self, source: Source, request: Request) -> None:
        page, rows = self.page, Rows(source.table, request)
        page.settings["log"] = rows.log
        questions.ask_groups(self.choices, rows)
        analysis = analyse(rows)
        result = analysis.result
        reference = questions.ask_reference(self.choices, rows, result.groups)
        unit = "rows" if misreadings.repeats(rows) else "patients"
        page.groups = group_rows(result, reference=reference)
        page.sentence = reporting.sentence(
            result, request.response, request.genotype, reference=reference, unit=unit
        )
        page.caption = report.caption([analysis])
        page.lead = report.by_group(analysis, page.groups)
        page.details = report.contrasts(result)
        page.analysis = analysis
        self.doubts += analysis.doubts
        self.remedies += analysis.caveats
        self._offer_advice([analysis])

    def test_panel(self, source: Source, requests: list[Request]) -> Iterator[Page]:
        page, pairs, reported = self.page, [], time.monotonic()
        for request in requests:
            pairs.append(source.attempt(request))
            if time.monotonic() > reported + _PROGRESS_SECONDS:
                yield Page(page.settings, progress=len(pairs) / len(requests))
                reported = time.monotonic()
        pairs = panel.corrected(pairs)

        keys = {json.dumps([each.request.response, each.request.genotype]): each for each in pairs}
        options = {"": "all pairs"} | {key: pair.name for key, pair in keys.items()}
        opened = self.choices.one("open", "Show", options, "")
        if opened:
            page.offers.append(Offer("Back to the panel", {"open": ""}))
            self.test_pair(source, keys[opened].request)
            page.sentence = f"{panel.verdict(keys[opened], pairs)} {page.sentence}"
            return
        opens = [Offer(f"Open {pair.name}", {"open": key}) for key, pair in keys.items()]
        page.pairs, page.sentence = pairs, panel.summary(pairs)
        page.lead = report.of_panel(pairs, opens)
        page.read = report.columns_not_used(source.table.names, source.candidates.codes, pairs)
        self.doubts += panel.doubts(pairs)
        refusals = [pair.refusal for pair in pairs if pair.refusal]
        self.remedies += [x for x in refusals if x.option in ("equal_var", "method", "limits")]
        tested = [pair.analysis for pair in pairs if pair.analysis]
        if tested:
            page.caption = report.caption(tested)
            page.lead.insert(1, page.caption)
            page.settings["log"] = any(each.result.log for each in tested)
            self._offer_advice(tested)

    def finish(self) -> Page:
        """Word the messages, now that the page has all its menus."""
        page, choices = self.page, self.choices
        messages = [*filter(None, [self.refusal]), *self.doubts, *self.remedies]
        options = [message.option for message in messages]
        if self.refusal:
            page.refusal = choices.worded(self.refusal)
            options += _OTHER_REMEDIES.get(self.refusal.option, [])
        if page.source:
            page.read = f"{describe(page.source, choices)} {page.read}".strip()
        page.warnings = [*map(choices.worded, self.doubts)]
        page.menus = choices.unfold(options)
        offers = [*page.offers, *filter(None, map(choices.offer, messages))]
        page.offers = list({offer.text: offer for offer in offers}.values())
        return page

    def _offer_advice(self, analyses: Sequence[Analysis]) -> None:
        """Offer the settings of chapter 11's chart, as far as these data allow them."""
        advice: dict[str, Any] = {}
        if all(each.rows.suits_logarithms for each in analyses):
            advice["log"] = True
        sizes = [each.result.sizes for each in analyses]
        aa_patients = min((groups[2] if len(groups) == 3 else 0 for groups in sizes), default=0)
        advice["method"] = method_for(only_aa=False, aa_patients=aa_patients)
        if any((groups > 1).sum() > 1 for groups in sizes):  # two groups have a spread
            advice["equal_var"] = "both"
        taken = self.page.settings
        # With both tests, the chart also has MMCM for a reader who expected only aa to differ.
        if_only_aa = method_for(only_aa=True, aa_patients=aa_patients)
        if (taken["method"], taken["equal_var"]) == (if_only_aa, "both"):
            taken = taken | {"method": advice["method"]}
        if any(taken[name] != value for name, value in advice.items()):
            words = {"log": "logarithms", "method": "optimal contrasts", "equal_var": "both tests"}
            text = f"Take the book's advice: {listed([words[name] for name in advice])}"
            self.page.offers.append(Offer(text, advice))
