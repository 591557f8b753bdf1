// The editor of a cell. tools/building/lab_runtime.py bundles this with CodeMirror, and source.js loads the
// bundle when a reader first enters a cell.
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { pythonLanguage } from "@codemirror/lang-python";
import { HighlightStyle, indentUnit, syntaxHighlighting } from "@codemirror/language";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";

// These are the classes of Pygments, so the page's own colours apply, in both themes.
const colours = HighlightStyle.define([
  { tag: tags.keyword, class: "k" },
  { tag: [tags.bool, tags.null], class: "kc" },
  { tag: [tags.string, tags.special(tags.string)], class: "s2" },
  { tag: tags.number, class: "mi" },
  { tag: tags.comment, class: "c1" },
  { tag: tags.operator, class: "o" },
]);

// Tab has no binding, so it leaves the editor.
window.bookEditor = ({ parent, text, selection, label, onChange }) => {
  const view = new EditorView({
    parent,
    doc: text,
    selection,
    extensions: [
      history(),
      keymap.of([...defaultKeymap, ...historyKeymap]),
      pythonLanguage,
      indentUnit.of("    "),
      lineNumbers(),
      syntaxHighlighting(colours),
      EditorView.contentAttributes.of({ "aria-label": label, tabindex: 0 }),
      EditorView.updateListener.of(({ docChanged, state }) => {
        if (docChanged) onChange(state.doc.toString());
      }),
    ],
  });
  return {
    focus: () => view.focus(),
    replace: (insert) => view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert } }),
  };
};
