"""Every cell that has a Run button prints what its notebook stores, and every check can be met."""

from pathlib import Path

import pytest
from chapter_pages import CHAPTERS, facts
from chapters import portable
from chapters.cells import printed, runs, tags

TEACHING = [name for name, path in CHAPTERS.items() if int(path.name[:2]) in (*range(1, 9), 11)]
# Presses each Run in turn, from the last cell up, so that no cell can rely on an earlier run.
RUN_ALL = """async () => {
    const shown = {};
    for (const controls of [...document.querySelectorAll(".live-controls")].reverse()) {
        const cell = controls.closest(".cell");
        controls.querySelector("button").click();
        await new Promise((done) => new MutationObserver(() => {
            if (cell.dataset.state !== "running") done();
        }).observe(cell, { attributes: true }));
        shown[cell.id] = [cell.dataset.state, cell.querySelector(".live-output").textContent];
    }
    return shown;
}"""
ANSWER_ALL = """(entries) => [...document.querySelectorAll(".live-question")].map((form, index) =>
    entries[index].map((entry) => {
        form.elements.entry.value = entry;
        form.querySelector("button").click();
        return form.querySelector(".live-verdict").textContent;
    }))"""


def runnable_ids(name):
    return {cell["cell"] for cell in facts(name)["cells"] if not cell["lacks"]}


@pytest.mark.parametrize("name", CHAPTERS, ids=lambda name: Path(name).stem)
def test_cells_print_what_the_book_prints_and_questions_are_marked(visit, site, name):
    opened = visit(site, name)
    stored = {cell.id: printed(cell) for cell in portable.read(CHAPTERS[name]).cells}
    expected = {
        f"cell-{each}": ["done", "".join(stored.get(each, [])).rstrip("\n")]
        for each in runnable_ids(name)
    }
    shown = opened.page.evaluate(RUN_ALL)
    assert {key: [state, text.rstrip("\n")] for key, (state, text) in shown.items()} == expected

    questions = [each for exercise in facts(name)["exercises"] for each in exercise["questions"]]
    assert questions
    entries = [[each["answer"], *(value for value, _ in each["wrong"])] for each in questions]
    for question, verdicts in zip(
        questions, opened.page.evaluate(ANSWER_ALL, entries), strict=True
    ):
        assert verdicts == ["Right.", *(f"Not yet. {words}" for _, words in question["wrong"])]
    assert (opened.outside, opened.failed(), opened.errors) == ([], [], [])


def test_most_open_cells_and_solutions_run_in_the_chapters_that_teach_the_method():
    open_cells, solutions = [], []
    for name in TEACHING:
        runnable = runnable_ids(name)
        for fold, run in runs(portable.read(CHAPTERS[name]).cells):
            code = [cell for cell in run if cell.cell_type == "code"]
            if fold is None:
                open_cells += [
                    cell.id in runnable for cell in code if "hide-input" not in tags(cell)
                ]
            elif fold == "solution":
                solutions.append(all(cell.id in runnable for cell in code))
    assert sum(open_cells) >= 0.8 * len(open_cells) > 0
    assert solutions.count(False) <= 3 < len(solutions)
