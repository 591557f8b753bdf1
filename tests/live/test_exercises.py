"""The right answers come from the solution's cell, and a faulty question stops the build."""

import nbformat
import pytest
from chapters import exercises
from chapters.conventions import problems
from chapters.refresh import METADATA, execute
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

NUMBER = {"ask": "How many?", "answer": "x", "within": 0.5, "wrong": {"x / 2": "Half."}}
CHOICE = {"ask": "Is it?", "answer": "'big' if x > 9 else 'small'", "choices": ["big", "small"]}


def solution(*questions):
    return new_code_cell("x = 6 * 7", metadata={"tags": ["solution"], "check": list(questions)})


def notebook_of(*cells):
    return new_notebook(cells=list(cells), metadata=nbformat.from_dict(METADATA))


def test_answers_are_evaluated_just_after_their_cell(tmp_path):
    cell = solution(NUMBER, CHOICE)
    nbformat.write(notebook_of(cell, new_code_cell("x = 0")), tmp_path / "a.ipynb")
    notebook = execute(tmp_path / "a.ipynb")
    number, choice = notebook.metadata["questions"][cell.id]
    assert (number["answer"], number["wrong"], choice["answer"]) == (42, [[21, "Half."]], "big")
    assert len(notebook.cells) == 2


@pytest.mark.parametrize(
    ("question", "printed", "words"),
    [
        (NUMBER, "[[42, 42.9]]", "too near"),
        (NUMBER, "[[NaN, 1]]", "finite"),
        (CHOICE, '[["huge"]]', "one of its choices"),
        (CHOICE | {"wrong": {"big": "No."}}, '[["big"]]', "one of its choices"),
    ],
)
def test_an_answer_that_could_not_be_marked_is_refused(question, printed, words):
    with pytest.raises(ValueError, match=words):
        exercises.answered(solution(question), printed)


@pytest.mark.parametrize("question", [{"ask": "?", "answer": "x"}, NUMBER | {"worng": {}}])
def test_a_malformed_question_is_refused(question):
    with pytest.raises(ValueError, match="needs 'ask', 'answer'"):
        exercises.probe(solution(question))


def test_an_exercise_needs_a_hint():
    cells = [new_markdown_cell("x", metadata={"tags": [tag]}) for tag in ("exercise", "solution")]
    (problem,) = problems(notebook_of(*cells))
    assert "needs a hint" in problem
