// A reader's edits to one chapter, in the browser's local storage. The contributing page gives the
// format. Every change reads the store afresh, so that two tabs keep each other's edits.
const VERSION = 1;
const KEY = `mmcm-edits:${location.pathname.replace(/\.html$/, "")}`;

const isEdit = (edit) => ["cell", "edition", "text"].every((key) => typeof edit[key] === "string");

// Returns the edits, or null if storage is off or holds what this edition cannot read.
export function load() {
  try {
    const stored = localStorage.getItem(KEY);
    if (stored === null) return [];
    const { version, edits } = JSON.parse(stored);
    return version === VERSION && edits.every(isEdit) ? edits : null;
  } catch {
    return null;
  }
}

// Saves the text of one edition of a cell, or forgets it if `text` is null. Returns whether it could.
export function save({ cell, edition }, text) {
  const stored = load();
  if (!stored) return false;
  const edits = stored.filter((edit) => edit.cell !== cell || edit.edition !== edition);
  if (text !== null) edits.push({ cell, edition, text });
  try {
    if (edits.length) localStorage.setItem(KEY, JSON.stringify({ version: VERSION, edits }));
    else localStorage.removeItem(KEY);
    return true;
  } catch {
    return false;
  }
}
