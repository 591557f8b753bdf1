"""An exercise's questions, which its solution's cell declares in its metadata under "check".

Each question has `ask`, and `answer`, which is Python that is evaluated just after that cell. A
number has `within`, and a choice has `choices`. `wrong` maps likely wrong answers to a sentence
each. For a number, those answers are Python too.
"""

import json
import math
from collections.abc import Sequence
from typing import Any

from chapters.cells import Cell, tags

Question = dict[str, Any]
KEYS = {"ask", "answer", "within", "choices", "wrong"}


def questions(cell: Cell) -> list[Question]:
    return cell["metadata"].get("check", [])


def exercise_before(cells: Sequence[Cell], solution: Cell) -> tuple[Cell, list[Cell]]:
    """Return the exercise that a solution answers, and its hints."""
    earlier = list(cells[: cells.index(solution)])
    hints = []
    while earlier and "hint" in tags(earlier[-1]):
        hints.insert(0, earlier.pop())
    if not earlier or "exercise" not in tags(earlier[-1]):
        raise ValueError(
            f"The solution that starts {solution['source'][:50]!r} must come straight after its "
            "exercise and its hint."
        )
    return earlier[-1], hints


def work_cell_id(exercise: Cell) -> str:
    """Name the empty cell in which a reader answers, in the page and in a download alike."""
    return f"work-{exercise['id']}"


def probe(cell: Cell) -> str:
    """Return code that prints the values of a cell's answers, the right one first."""
    rows = []
    for question in questions(cell):
        is_number = "within" in question
        if not {"ask", "answer"} <= set(question) <= KEYS or is_number == ("choices" in question):
            raise ValueError(
                f"The question {question} needs 'ask', 'answer', and either 'within' or 'choices'. "
                "It may also have 'wrong'."
            )
        if is_number:
            values = [f"float({each})" for each in (question["answer"], *question.get("wrong", {}))]
        else:
            values = [f"str({question['answer']})"]
        rows.append(f"[{', '.join(values)}]")
    return f"print(__import__('json').dumps([{', '.join(rows)}]))"


def answered(cell: Cell, printed: str) -> list[Question]:
    """Return a cell's questions, with the values that `probe` printed in place of their Python."""
    return list(map(_with_values, questions(cell), json.loads(printed)))


def _with_values(question: Question, values: list[Any]) -> Question:
    right, *mistaken = values
    wrong = question.get("wrong", {})
    if "choices" in question:
        if not {right, *wrong} <= set(question["choices"]) or right in wrong:
            raise ValueError(
                f"{question['ask']!r} has the answer {right!r}. That and each wrong answer must "
                "be a different one of its choices."
            )
        mistaken = list(wrong)
    elif not all(map(math.isfinite, values)):
        raise ValueError(f"{question['ask']!r} has the answers {values}, which must be finite.")
    elif any(abs(each - right) <= 2 * question["within"] for each in mistaken):
        raise ValueError(
            f"{question['ask']!r} has the answer {right}, and a wrong one of {mistaken} is too "
            "near it to be told apart. Make 'within' smaller, or leave that one out."
        )
    sentences = [list(pair) for pair in zip(mistaken, wrong.values(), strict=True)]
    return question | {"answer": right, "wrong": sentences}
