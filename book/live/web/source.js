// The code of one cell, which the reader can edit. The page's own <pre> takes the typing until
// CodeMirror has come, and goes on holding the text for the printer and the copy button.
import { loadScript } from "./elements.js";

const LABEL = "Python code. Shift+Enter runs it.";

export function editable(pre, original, { address, onChange }) {
  const highlighted = [...pre.childNodes].map((node) => node.cloneNode(true));
  let text = original;
  let editor = null;
  let pressed = false;

  const attributes = { role: "textbox", "aria-multiline": true, "aria-label": LABEL, tabindex: 0 };
  const plain = { spellcheck: false, autocapitalize: "off", autocorrect: "off" };
  for (const entry of Object.entries({ ...attributes, ...plain })) pre.setAttribute(...entry);
  // A browser that does not know this value ignores it, and its reader waits for CodeMirror.
  pre.setAttribute("contenteditable", "plaintext-only");

  function mirror() {
    const copies = () => highlighted.map((node) => node.cloneNode(true));
    pre.replaceChildren(...(text === original ? copies() : [`${text}\n`]));
  }

  function changed(newText) {
    text = newText;
    if (editor) mirror();
    onChange(text);
  }

  function offset(node, within) {
    if (!pre.contains(node)) return 0;
    const before = new Range();
    before.setStart(pre, 0);
    before.setEnd(node, within);
    return Math.min(before.toString().length, text.length);
  }

  async function openEditor() {
    if (!address) return;
    await loadScript(address).catch(() => {}); // without CodeMirror, the <pre> still works
    // A reader who is dragging over the code would lose the selection.
    if (editor || pressed || !window.bookEditor || document.activeElement !== pre) return;
    const { anchorNode, anchorOffset, focusNode, focusOffset } = getSelection();
    const anchor = offset(anchorNode, anchorOffset);
    const selection = { anchor, head: offset(focusNode, focusOffset) };
    const parent = pre.parentElement;
    editor = window.bookEditor({ parent, text, selection, label: LABEL, onChange: changed });
    editor.focus();
    pre.classList.add("live-replaced");
    for (const name of [...Object.keys(attributes), "contenteditable"]) pre.removeAttribute(name);
  }

  pre.addEventListener("focus", () => setTimeout(openEditor));
  // biome-ignore lint/performance/useDomNodeTextContent: a typed line break can be a <br>.
  pre.addEventListener("input", () => changed(pre.innerText.replace(/\n$/, "")));
  pre.addEventListener("mousedown", () => {
    pressed = true;
    const release = () => {
      pressed = false;
      setTimeout(openEditor);
    };
    addEventListener("mouseup", release, { once: true });
  });

  // Returns the function that sets the text.
  return (newText) => {
    if (editor) return editor.replace(newText);
    changed(newText);
    mirror();
  };
}
