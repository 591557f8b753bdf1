"""Refusals and doubts, with their cause and remedy as fields.

Python, the upload form and the labs all show the same messages, and none of them reads or rewrites
a message's text. Python shows `str(message)`. A page shows `plain`, and then names its own control
for `option`.
"""

import inspect
import warnings
from typing import Any


class Message(Exception):
    """What is wrong, and what to do about it.

    Attributes
    ----------
    cause : str
        What was found, in whole sentences. It names no control of a page. It names a keyword only
        if the mistake is in how a function was called.
    remedy : str
        What to do, in the same kind of words.
    option : str
        The keyword of the setting that applies the remedy, such as ``"order"``, if there is one.
    value
        What to set it to, or None if the reader must choose.
    in_code : str
        How a programmer applies the remedy, in words that follow "In code, ". The default is to
        pass the option's value.
    """

    def __init__(
        self,
        cause: str,
        remedy: str = "",
        *,
        option: str = "",
        value: Any = None,
        in_code: str = "",
    ) -> None:
        if option and value is not None and not in_code:
            in_code = f"pass {option}={value!r}."
        self.cause, self.remedy, self.in_code = cause, remedy, in_code
        self.option, self.value = option, value
        super().__init__(f"{self.plain} In code, {in_code}" if in_code else self.plain)

    @property
    def plain(self) -> str:
        """The cause and the remedy, for a reader who writes no code."""
        return f"{self.cause} {self.remedy}".strip()


class Refusal(Message, ValueError):
    """The error for input that cannot be analysed. It is a kind of `ValueError`.

    The message names the cause and, where there is one, the remedy. The functions in the API
    reference raise this error whenever they check the data or an argument. Python's own errors
    are not converted. A file that cannot be opened can raise an `OSError`, and an unknown keyword
    or an argument of the wrong type can raise a `TypeError`.

    Examples
    --------
    >>> import mmcm
    >>> try:
    ...     mmcm.sample_size(0.25, fold_change=1.5, cv=40)
    ... except mmcm.Refusal as refusal:
    ...     print(refusal)  # doctest: +ELLIPSIS
    A CV of 40 looks like a percentage. Give a proportion below 5: 0.4 for 40%. ...
    """


class Doubt(Message, UserWarning):
    """The warning that an answer rests on an assumption or may mislead. It is a `UserWarning`.

    Every warning that the package itself gives is of this kind. A result's printout can have
    further caveats, which are not warnings.

    Examples
    --------
    Data with only two genotypes give a warning. Use ``"ignore"`` to hide such warnings, or
    ``"error"`` to stop at the first one:

    >>> import warnings
    >>> import mmcm
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", mmcm.Doubt)
    ...     result = mmcm.contrast_test([4, 5, 7, 9], [0, 0, 1, 1])
    >>> print(result.pattern)
    None
    """


def as_message(error: ValueError) -> Message:
    """Return a refusal as it is, and any other error as one that has only a cause."""
    return error if isinstance(error, Message) else Refusal(str(error))


def warn(doubt: Doubt) -> None:
    """Warn, and point at the nearest line outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "mmcm":
        frame, level = frame.f_back, level + 1
    warnings.warn(doubt, stacklevel=level)
