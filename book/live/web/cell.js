// One code cell of a chapter: its buttons, its output, and the note that the output is out of date.
import { button, element, liveRegion } from "./elements.js";
import { MOST_SECONDS } from "./queue.js";
import { editable } from "./source.js";
import { save } from "./storage.js";

const NO_EDITS = "[]";

// Lists the names on the left of each "=" in the lines that the reader has added or changed.
function newlyAssigned({ source, text }) {
  const lines = text.split("\n").filter((line) => !source.split("\n").includes(line));
  const targets = lines.map((line) => line.match(/^([^=(#]*)=(?!=)/)?.[1] ?? "");
  // A draw moves a generator on, wherever in the line it stands.
  const draws = lines.some((line) => /\brng\b/.test(line)) ? ["rng"] : [];
  return [...(targets.join(" ").match(/\w+/g) ?? []), ...draws];
}

// `facts` are those that tools/building/live_pages.py gives for each cell.
export class Cell {
  constructor(facts, root, chapter) {
    Object.assign(this, facts, { root, chapter, text: facts.source });
    this.stored = root.querySelector(".cell_output");
    this.shownFor = NO_EDITS;
    this.note = element("p", { className: "live-stale", hidden: true });
    root.append(this.note);
    if (this.lacks) {
      const words = `Runs in Jupyter: it needs ${this.lacks}.`;
      root.querySelector(".cell_input")?.append(element("p", { className: "live-lacks" }, words));
    } else this.addControls();
  }

  get edited() {
    return this.text !== this.source;
  }

  get earlier() {
    return this.chapter.cells.slice(0, this.chapter.cells.indexOf(this));
  }

  addControls() {
    const input = this.root.querySelector(".cell_input");
    this.setText = editable(input.querySelector("pre"), this.source, {
      address: this.chapter.setup.editor,
      onChange: (text) => this.change(text),
    });
    this.buttons = {
      run: button("Run", () => this.run()),
      stop: button("Stop", () => this.chapter.queue.stop(this)),
      restore: button("Start over", () => this.startOver()),
      undo: button("Undo", () => this.undo()),
    };
    this.buttons.run.title = "Shift+Enter";
    this.status = liveRegion("span", "live-status");
    this.bar = element("progress", { hidden: true, ariaLabel: "Python's download" });
    this.mark = element("span", { className: "live-mark" });
    const parts = [...Object.values(this.buttons), this.status, this.bar, this.mark];
    input.append(element("div", { className: "live-controls" }, ...parts));
    this.result = liveRegion("div", "live-output");
    this.note.before(this.result);
    const runByKey = (event) => {
      if (event.key !== "Enter" || !event.shiftKey) return;
      event.preventDefault();
      event.stopPropagation();
      this.run();
    };
    input.addEventListener("keydown", runByKey, { capture: true });
  }

  // ---- Edits

  change(text) {
    this.text = text;
    this.discarded = null;
    this.saved = save(this, this.edited ? text : null);
    this.chapter.update();
  }

  startOver() {
    const discarded = this.edited ? this.text : null;
    this.chapter.queue.stop(this);
    if (this.edited) this.setText(this.source);
    this.discarded = discarded;
    this.showStored();
    this.update();
  }

  undo() {
    if (this.discarded !== null) this.setText(this.discarded);
  }

  // Describes the edits on which the output may depend. An edited cell may use any earlier one.
  relevantEdits() {
    const edits = [...this.earlier, this].filter((cell) => cell.edited);
    const matters = (cell) =>
      cell === this ||
      this.after.includes(cell.cell) ||
      newlyAssigned(cell).some((name) => this.reads.includes(name));
    const relevant = edits.slice(0, edits.findLastIndex(matters) + 1);
    return JSON.stringify(relevant.map(({ cell, text }) => [cell, text]));
  }

  update() {
    const edits = this.relevantEdits();
    if (edits === NO_EDITS && this.shownFor !== NO_EDITS && !this.busy) this.showStored();
    const hasOutput = this.ran || this.stored;
    this.note.hidden = !hasOutput || this.busy || edits === this.shownFor;
    this.root.classList.toggle("live-outdated", !this.note.hidden);
    if (!this.note.hidden) this.note.replaceChildren(...this.whyOutdated());
    if (this.lacks) return;
    this.root.classList.toggle("live-edited", this.edited);
    const kept = this.saved ? "" : ", and not saved by this browser";
    this.mark.textContent = this.edited ? `Edited by you${kept}` : "";
    const { run, stop, restore, undo } = this.buttons;
    const focused = document.activeElement;
    stop.hidden = !this.busy;
    restore.hidden = !this.edited;
    undo.hidden = typeof this.discarded !== "string";
    if ([stop, restore, undo].includes(focused) && focused.hidden) run.focus();
  }

  whyOutdated() {
    if (!this.lacks) {
      const code = this.root.querySelector("details.above-input")
        ? "Show the code and press"
        : "Press";
      return [`This output is from before your edits. ${code} Run to update it.`];
    }
    if (!this.picture) return ["This is the book's output. It does not follow your edits."];
    const words = "This figure is not redrawn, so it does not show your edits.";
    if (!this.lab) return [words];
    return [`${words} `, element("a", { href: this.lab }, "Draw your own in the lab"), "."];
  }

  showStored() {
    [this.ran, this.shownFor] = [false, NO_EDITS];
    this.root.classList.remove("live-ran");
    this.root.removeAttribute("data-state");
    this.result.replaceChildren();
    this.status.textContent = "";
  }

  // ---- A run, as a job of queue.js

  run() {
    if (this.busy) return;
    this.busy = true;
    this.root.dataset.state = "running";
    this.update();
    this.chapter.queue.add(this);
  }

  progress(text, share) {
    if (this.status.textContent !== text) this.status.textContent = text;
    this.bar.hidden = !(share < 1);
    this.bar.value = share ?? 0;
  }

  request() {
    const cells = [...this.earlier, this];
    [this.ran, this.shownFor] = [true, this.relevantEdits()];
    this.printed = element("pre", { tabIndex: 0 });
    // The old output keeps its room until the new one is whole, so that the page does not jump.
    const room = this.result.offsetHeight + (this.stored?.offsetHeight ?? 0);
    this.result.style.minHeight = `${room}px`;
    this.result.replaceChildren(this.printed);
    this.root.classList.add("live-ran");
    const edited = cells.flatMap((cell, index) => (cell.edited ? [index] : []));
    return { sources: cells.map((cell) => cell.text), edited };
  }

  output(kind, text) {
    const warning = () => element("span", { className: "live-warning" }, text);
    this.printed.append(kind === "warning" ? warning() : text);
  }

  end({ error, reasons, stopped, timedOut, cell }) {
    this.busy = false;
    this.result.style.minHeight = "";
    const silent = this.printed?.textContent ? "" : " The cell prints nothing.";
    let [state, words] = ["done", `Ran in your browser.${silent}`];
    if (reasons) {
      [state, words] = ["failed", "Python is not running."];
      const lines = reasons.map((reason) => element("p", {}, ...[reason].flat()));
      this.result.replaceChildren(element("div", { className: "live-error" }, ...lines));
    } else if (stopped) [state, words] = ["stopped", "Stopped."];
    else if (timedOut) {
      [state, words] = ["stopped", `Stopped at the limit of ${MOST_SECONDS} seconds.`];
      this.complain(cell, "For longer work, download the notebook at the foot of this page.");
    } else if (error) {
      [state, words] = ["error", "Stopped by an error."];
      this.complain(error.cell, error.text);
    }
    this.root.dataset.state = state;
    this.progress(words);
    this.update();
  }

  complain(index, text) {
    const culprit = this.earlier[index];
    const box = element("div", { className: "live-error" }, element("pre", {}, text));
    if (culprit) {
      const link = element("a", { href: `#${culprit.root.id}` }, "an earlier cell");
      box.prepend(element("p", {}, "Python stopped in ", link, ", which has to run first."));
    }
    this.result.append(box);
  }
}
