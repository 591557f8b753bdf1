// Makes a chapter's cells editable and its exercises answer back. It runs no code until asked.
import { Cell } from "./cell.js";
import { addEdits, editsPanel, outdatedEdit } from "./edits.js";
import { element } from "./elements.js";
import { addHintButton, questionForm } from "./questions.js";
import { newQueue } from "./queue.js";
import { load } from "./storage.js";

const { setup, cells, exercises } = JSON.parse(document.getElementById("live-facts").textContent);
const panels = [];
const chapter = {
  setup,
  cells: [],
  outdated: [],
  queue: newQueue(setup),
  update() {
    for (const part of [...chapter.cells, ...panels]) part.update();
  },
};

function workCell(id) {
  const code = element("div", { className: "highlight" }, element("pre", {}, "\n"));
  const input = element("div", { className: "cell_input" }, code);
  return element("div", { className: "cell live-work", id: `cell-${id}` }, input);
}

function addPanel(place) {
  const { panel, update } = editsPanel(chapter);
  panels.push({ update });
  place(panel);
}

for (const { work, questions, lacks } of exercises) {
  const place = document.getElementById(work);
  for (const hint of place.querySelectorAll(".hint")) addHintButton(hint);
  if (cells.some(({ cell }) => cell === work)) place.append(workCell(work));
  if (lacks) {
    const words = `The book's solution needs ${lacks}, so it runs in Jupyter. This cell has NumPy and mmcm.`;
    place.append(element("p", { className: "live-lacks" }, words));
  }
  place.append(...questions.map(questionForm));
}
for (const facts of cells) {
  chapter.cells.push(new Cell(facts, document.getElementById(`cell-${facts.cell}`), chapter));
}

const heading = document.querySelector("article.bd-article h1");
for (const edit of load() ?? []) {
  const isSame = ({ cell, edition }) => cell === edit.cell && edition === edit.edition;
  const cell = chapter.cells.find(isSame);
  if (cell && !cell.lacks) {
    cell.setText(edit.text);
    // An edit changes later results, so it must not be out of sight.
    for (const fold of document.querySelectorAll("article details")) {
      if (fold.contains(cell.status)) fold.open = true;
    }
  } else {
    chapter.outdated.push(edit);
    heading.after(outdatedEdit(edit, chapter));
  }
}
const foot = document.querySelector(".run-it");
if (chapter.cells.some((cell) => cell.edited)) addPanel((panel) => heading.after(panel));
addPanel((panel) => foot.prepend(panel));
foot.addEventListener("notebook-download", ({ detail }) => addEdits(detail, chapter));
chapter.update();
