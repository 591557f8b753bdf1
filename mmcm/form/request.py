"""The reader's choices for one test, from which the page, its report and its code are all made."""

from dataclasses import dataclass

BLANK = "(blank)"  # stands for any missing value, in a condition or a flag
LEAVE_OUT = "out"  # in place of a group's number


@dataclass(frozen=True)
class Request:
    """The columns to test and how to read them. None leaves a choice to the data."""

    response: str = ""
    genotype: str = ""
    covariates: tuple[str, ...] = ()
    subject: str = ""
    missing: tuple[str, ...] = ()
    decimal: str | None = None
    where: tuple[tuple[str, str], ...] = ()  # a column, and the value that a row must have in it
    places: tuple[tuple[str, str], ...] = ()  # a label, and its group's number or LEAVE_OUT
    limit: float | None = None
    flag: str = ""  # the column whose `flag_values` mark a response as below the limit
    flag_values: tuple[str, ...] = ()
    log: bool | None = None
    method: str = "mmcm"
    equal_var: bool | str = True

    @property
    def columns(self) -> list[str]:
        return [self.response, self.genotype, *self.covariates]
