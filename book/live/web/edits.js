// What concerns all of a reader's edits to a chapter: starting over, taking them away in the
// notebook, and those made to an earlier edition.
import { button, element, liveRegion } from "./elements.js";
import { save } from "./storage.js";

// Returns the panel, and the function that brings it up to date.
export function editsPanel(chapter) {
  const summary = liveRegion("span", "");
  const each = (action) => () => {
    for (const cell of chapter.cells.filter((cell) => !cell.lacks)) cell[action]();
    chapter.queue.renew();
    chapter.update();
    (action === "undo" ? startOver : undo).focus();
  };
  const link = document.querySelector(".run-it a[href$='.ipynb']");
  const download = button("Download the notebook with your edits", () => link.click());
  const startOver = button("Start over", each("startOver"));
  const undo = button("Undo", each("undo"));
  const panel = element("div", { className: "live-edits" }, summary, download, startOver, undo);

  function update() {
    const count = chapter.cells.filter((cell) => cell.edited).length;
    const canUndo = !count && chapter.cells.some((cell) => typeof cell.discarded === "string");
    const words = count
      ? `You have edited ${count} ${count === 1 ? "cell" : "cells"} of this chapter.`
      : "This chapter has the book's code again.";
    if (summary.textContent !== words) summary.textContent = words;
    panel.hidden = !count && !canUndo;
    startOver.hidden = !count;
    // A page that was opened as a file cannot read the notebook.
    download.hidden = !count || location.protocol === "file:";
    undo.hidden = !canUndo;
  }
  return { panel, update };
}

// Shows an edit whose cell has since been changed or removed. It is never run.
export function outdatedEdit(edit, chapter) {
  const cell = chapter.cells.find((each) => each.cell === edit.cell);
  const place = cell ? element("a", { href: `#${cell.root.id}` }, "a cell") : "a cell";
  const words = ["You edited ", place, " that the book has since changed. Your text is kept here."];
  const discard = button("Discard this text", () => {
    save(edit, null);
    chapter.outdated.splice(chapter.outdated.indexOf(edit), 1);
    box.remove();
  });
  const parts = [element("p", {}, ...words), element("pre", {}, edit.text), discard];
  const box = element("div", { className: "live-edits live-older" }, ...parts);
  return box;
}

// Puts the edits into a notebook that is being downloaded.
export function addEdits(notebook, chapter) {
  const unplaced = chapter.outdated.map((edit) => edit.text);
  for (const cell of chapter.cells.filter((each) => each.edited)) {
    const own = notebook.cells.find(({ id }) => id === cell.cell);
    // The site may have been published again since this page was opened.
    if (own && [own.source].flat().join("") === cell.source) {
      own.source = cell.text;
      delete own.metadata.jupyter; // which would fold it
    } else unplaced.push(cell.text);
  }
  for (const [index, text] of unplaced.entries()) {
    const source = `Your edit to a cell of an earlier edition:\n\n${text}`;
    notebook.cells.push({ cell_type: "raw", id: `earlier-edit-${index}`, metadata: {}, source });
  }
}
