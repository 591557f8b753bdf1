// An exercise's hint, and the questions that check its answers. tools/chapters/exercises.py has their form.
import { button, element, liveRegion } from "./elements.js";

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const NOT_YET = "Not yet. Try the hint, or open the solution.";

export function addHintButton(hint) {
  const toggle = button("Hint", () => show(!hint.classList.contains("shown")));
  function show(shown) {
    hint.classList.toggle("shown", shown);
    toggle.setAttribute("aria-expanded", shown);
  }
  show(false);
  hint.before(element("p", { className: "live-hint" }, toggle));
}

// Returns whether an entry is right, or null if it is no answer at all, and a sentence.
function judge({ answer, within, choices, wrong }, entry) {
  const text = entry.trim().replaceAll("−", "-");
  if (!text) return [null, choices ? "Choose an answer first." : "Enter a number first."];
  if (!choices && !NUMBER.test(text)) {
    return [null, "Enter only a number, with no comma or unit, such as 0.25, 1500 or 5e-8."];
  }
  // The factor allows for binary rounding, when an entry is just at the limit.
  const isNear = (value) => Math.abs(text - value) <= within + 1e-12 * Math.abs(value);
  const matches = choices ? (value) => value === entry : isNear;
  if (matches(answer)) return [true, "Right."];
  const known = wrong.find(([value]) => matches(value));
  return [false, known ? `Not yet. ${known[1]}` : NOT_YET];
}

function entryFor({ ask, within, choices }) {
  if (choices) {
    const options = choices.map((value) => {
      return element("label", {}, element("input", { type: "radio", name: "entry", value }), value);
    });
    return element("fieldset", {}, element("legend", {}, ask), ...options);
  }
  const distance = within < 1e-4 ? within.toExponential() : within;
  const nearness = element("small", {}, within ? `(within ${distance})` : "(exactly)");
  const box = element("input", { type: "text", name: "entry", autocomplete: "off" });
  return element("label", {}, element("span", {}, `${ask} `, nearness), box);
}

export function questionForm(question) {
  const verdict = liveRegion("p", "live-verdict");
  const check = element("button", { type: "button", onclick: answer }, "Check");
  const form = element("form", { className: "live-question" }, entryFor(question), check, verdict);
  function answer(event) {
    event.preventDefault();
    const [right, sentence] = judge(question, form.elements.entry.value);
    form.dataset.right = right;
    verdict.textContent = sentence;
  }
  // A sandboxed frame may forbid a form to be submitted, so Enter is heard directly.
  form.addEventListener("keydown", (event) => event.key === "Enter" && answer(event));
  form.addEventListener("input", () => {
    delete form.dataset.right;
    verdict.textContent = "";
  });
  return form;
}
