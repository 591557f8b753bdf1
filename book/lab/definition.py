"""What a lab is: controls, and a function from their settings to answers."""

import importlib
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from lab.entries import allowed, meanings, spelt
from mmcm.form.parts import Menu, Offer, Table
from mmcm.messages import as_message
from mmcm.widgets.controls import Control
from mmcm.wording import listed

Chart = dict[str, Any]
Entries = Sequence[tuple[str, str]]  # each a setting's name, and a text for its value


class Problem(str):
    """A message about an entry, with the name of its setting so that it can stand at that box."""

    setting = ""


@dataclass(frozen=True)
class Upload:
    """The reader's file, which is None for the sample, and what they chose in the menus."""

    name: str = ""
    content: bytes | None = None
    choices: Mapping[str, Any] = field(default_factory=dict)
    stated: Collection[str] = ()  # the settings that are the reader's, and not merely defaults


@dataclass(frozen=True)
class Answer:
    """What the page shows. All of it is plain text but the charts, which are Vega-Lite.

    Before a slow first step, yield ``Answer(waiting=..., progress=0)``. With no sentence, it
    leaves the last answer on the page.
    """

    sentence: str = ""
    charts: Sequence[Chart] = ()
    details: Sequence[Table | str] = ()
    code: str = ""
    warnings: Sequence[str] = ()
    menus: Sequence[Menu] = ()
    source: str = ""  # where the data came from
    refusal: str = ""  # why there is no result
    progress: float | None = None  # the share done, if a fuller answer is to follow
    waiting: str = ""  # a few words beside the progress bar, on why the rest is slow
    offers: Sequence[Offer] = ()
    lead: Sequence[Table | str] = ()  # what comes before the charts
    settings: Mapping[str, Any] = field(default_factory=dict)  # those that the lab guessed
    csv: str = ""  # a table that the reader can save
    caption: str = ""  # what a saved figure must say, besides the settings


@dataclass(frozen=True)
class Lab:
    """A function that yields ever fuller answers, and the controls that give its arguments."""

    title: str
    compute: Callable[..., Iterator[Answer]]
    controls: Mapping[str, Control]
    takes_upload: bool
    guesses: Collection[str] = ()
    rows: Sequence[Sequence[str]] = ()

    def read(self, entries: Entries, earlier: Entries = ()) -> tuple[dict[str, Any], list[Problem]]:
        """Return the settings asked for, and a message for each bad or doubtful entry.

        A bad entry gives way to the first good one in `earlier`, or else to the default.
        """
        settings = {name: control.value for name, control in self.controls.items()}
        problems, seen = [], set()
        for name, text in entries:
            if name not in self.controls:
                words = f"This lab has no setting “{name[:40]}”. It has {listed([*self.controls])}."
            elif name in seen:
                words = f"The address gives {name} twice. The lab uses the first."
            else:
                settings[name], words = self._read_one(name, text, earlier)
            if words:
                problem = Problem(words)
                problem.setting = name
                problems.append(problem)
            seen.add(name)
        return settings, problems

    def _read_one(self, name: str, text: str, earlier: Entries) -> tuple[Any, str]:
        control = self.controls[name]
        values = meanings(control, text)
        if len(values) == 1:
            return values[0], ""
        # With nothing before it, an entry is from the address, where the reader sees its name.
        setting = f"“{control.label}”" if earlier else name
        if values:
            taken, other = map(spelt, values)
            return values[0], f"The lab took “{text[:40]}” for {setting} as {taken}, not {other}."
        fault = f"The setting {setting} cannot be “{text[:40]}”: it must be {allowed(control)}."
        for key, old in earlier:
            if key == name and (values := meanings(control, old)) and values != [None]:
                return values[0], f"{fault} The lab keeps its last good value, {spelt(values[0])}."
        if control.value is None:
            return None, f"{fault} The lab leaves it empty."
        return control.value, f"{fault} The lab uses its default, {spelt(control.value)}."

    def answers(
        self, settings: Mapping[str, Any], upload: Upload | None = None
    ) -> Iterator[Answer]:
        """Run the lab. An impossible setting gets the package's own explanation."""
        arguments = [upload or Upload()] if self.takes_upload else []
        try:
            yield from self.compute(*arguments, **settings)
        except ValueError as error:
            yield Answer(refusal=as_message(error).plain)


def lab(
    title: str,
    controls: Mapping[str, Control],
    *,
    takes_upload: bool = False,
    guesses: Collection[str] = (),
    rows: Sequence[Sequence[str]] = (),
) -> Callable[[Callable[..., Iterator[Answer]]], Lab]:
    """Make a lab of a function. The controls' names are its settings in the page's address.

    A slider stops at its control's values, but any number between its ends can be typed. The
    settings in `guesses` are the lab's to choose, and stay out of the address, until the reader
    gives them. Each of `rows` names boxes that stand side by side.
    """
    return lambda compute: Lab(title, compute, controls, takes_upload, guesses, rows)


def find(name: str) -> Lab:
    """Return the lab that shares its name with its module and its page."""
    return getattr(importlib.import_module(f"lab.{name}"), name)
