"""The reader's choices, the menus that ask for them, and messages worded for those menus."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from mmcm.form.parts import Menu, Offer, few
from mmcm.messages import Message

Options = Mapping[str, str]  # each value, and its text

# The settings of the test, which are the same for any table: a label, and each value's text.
SETTINGS: dict[str, tuple[str, dict[Any, str]]] = {
    "log": ("Take logarithms", {False: "no", True: "yes"}),
    "equal_var": ("Variances", {True: "pooled", False: "separate", "both": "both"}),
    "method": (
        "Method",
        {"mmcm": "MMCM", "mcm": "MCM", "combined": "combined", "optimal": "optimal"},
    ),
}


class Choices:
    """Each question adds a menu to the page, and returns the reader's answer or the usual one."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        self.given = given
        self.menus: list[Menu] = []

    def settings(self) -> dict[str, Any]:
        """Return the test's settings. Unless the reader has said, the data decide on logarithms."""
        usual = {"log": None, "equal_var": True, "method": "mmcm"}
        return {name: self.given.get(name, usual[name]) for name in SETTINGS}

    def one(self, name: str, label: str, options: Options, usual: str, folded: bool = False) -> str:
        """Ask for one of some options. An earlier answer holds if it is still among them."""
        value = self.given[name] if self.given.get(name) in options else usual
        if value not in options:
            options = {value: "choose…", **options}
        self.menus.append(Menu(name, label, options, value, folded))
        return value

    def several(
        self, name: str, label: str, options: Options, usual: list[str], folded: bool = False
    ) -> list[str]:
        """Ask for any number of some options."""
        values = [value for value in self.given.get(name, ()) if value in options]
        values = values or [value for value in usual if value in options]
        self.menus.append(Menu(name, label, options, values, folded))
        return values

    def text(self, name: str, label: str, folded: bool = False) -> str:
        """Ask for something typed."""
        self.menus.append(Menu(name, label, None, self.given.get(name, ""), folded))
        return self.given.get(name, "").strip()

    @contextmanager
    def section(self, heading: str, is_open: bool) -> Iterator[None]:
        """Put the questions that are asked within under one heading."""
        start = len(self.menus)
        yield
        asked = self.menus[start:]
        self.menus[start:] = [replace(menu, section=heading, folded=not is_open) for menu in asked]

    def unfold(self, options: Iterable[str]) -> list[Menu]:
        """Return the menus, with those for some options, and their sections, in plain view."""
        wanted = set(options)
        sections = {menu.section for menu in self.menus if menu.option in wanted} - {""}
        wanted |= {menu.option for menu in self.menus if menu.section in sections}
        return [replace(x, folded=False) if x.option in wanted else x for x in self.menus]

    def worded(self, message: Message) -> str:
        """Give a message's cause and remedy, and name the control that applies the remedy."""
        if message.option in SETTINGS:
            label, texts = SETTINGS[message.option]
            if message.value is not None:
                return f"{message.plain} Set “{label}” to {texts[message.value]}."
            return f"{message.plain} Use “{label}”."
        menus = [menu for menu in self.menus if menu.option == message.option]
        if not menus or message.option == "panel":  # a panel is an alternative, with a button
            return message.plain
        is_one_box = len(menus) == 1 and menus[0].options is None
        if menus[0].section and not is_one_box:
            return f"{message.plain} Choose under “{menus[0].section}”."
        return f"{message.plain} Use “{menus[0].label}”."

    def offer(self, message: Message) -> Offer | None:
        """Return a button that applies a message's remedy, if one click can."""
        option, value = message.option, message.value
        menu = next((each for each in self.menus if each.option == option), None)
        if value is None:
            return None
        if option in SETTINGS:
            label, texts = SETTINGS[option]
            return Offer(f"Set “{label}” to {texts[value]}", {option: value})
        if option == "panel":
            return Offer("Test several columns at once", {option: value})
        if menu and option == "missing" and ";" not in str(value):  # which divides the words
            words = [str(word) for word in value]
            typed = "; ".join(filter(None, [menu.value, *words]))
            return Offer(f"Count {few(words, 5)} as missing", {menu.name: typed})
        return None
