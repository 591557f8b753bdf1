// The data lab's own script: it takes the reader's table and choices.
(() => {
  const root = document.querySelector(".lab");
  const one = (selector) => root.querySelector(selector);
  const { hook } = root; // lab.js describes it, and leaves it out where a lab cannot compute
  if (!hook) return;

  let taking; // the upload that is being copied
  let opening = false; // whether a row of a panel, or the panel again, is on its way
  let wasFolded = false; // whether the last menu that was changed stood under “More choices”
  let pastedNames = []; // the words in the first line of the pasted table that is in use
  let lastRow = ""; // the row of a panel that Forward opens again
  let view; // what this entry of the browser's history shows: "panel", "row" or neither
  const scrolled = new Map(); // how far each long menu is scrolled

  // ---- The table

  async function takeFile() {
    const [file] = one("#lab-file").files;
    if (!file) return;
    const mine = { name: file.name };
    taking = mine;
    try {
      // A browser refuses to read a file again once it has been edited, so keep a copy.
      mine.file = await new Response(file.stream()).blob();
    } catch {
      hook.complain([
        `The browser could not read ${file.name}. This answer is for the last table.`,
      ]);
      return;
    }
    if (taking === mine) startAfresh(mine);
  }

  function takeSample() {
    one("#lab-file").value = "";
    startAfresh({});
  }

  function startAfresh(upload) {
    one("#lab-paste").value = "";
    pastedNames = [];
    taking = null;
    hook.upload = upload;
    hook.restart();
  }

  // An edit keeps the choices, and Python ignores any whose column has gone. The settings stay only
  // if every name does: logarithms that suited “AUC” would not suit “lnAUC”.
  function takePasted() {
    const text = one("#lab-paste").value;
    if (!text.trim()) return takeSample();
    const [firstLine] = text.trim().split("\n");
    const names = firstLine.split(/[\s,;|"]+/).filter(Boolean);
    const remaining = pastedNames.filter((name) => names.includes(name));
    const isEdit = remaining.length > 0;
    const keepsNames = isEdit && remaining.length === pastedNames.length;
    one("#lab-file").value = "";
    pastedNames = names;
    taking = null;
    hook.upload = { name: "", file: new Blob([text]), choices: isEdit ? hook.upload.choices : {} };
    if (keepsNames) hook.ask();
    else hook.restart();
  }

  // ---- Choices

  function note(name, value) {
    hook.upload.choices = { ...hook.upload.choices, [name]: value };
  }

  function choose(menu) {
    const values = [...(menu.selectedOptions ?? [])].map((each) => each.value);
    note(menu.dataset.menu, menu.multiple ? values : menu.value);
    wasFolded = Boolean(menu.closest(".lab-more"));
    hook.ask();
  }

  // ---- A row of a panel has an entry in the browser's history, so that Back returns to the panel.
  // The entry holds no name from the reader's table.

  function recordRow() {
    const row = one("[data-menu=open]")?.value;
    if (!history.state) view = null;
    if (row) {
      lastRow = row;
      if (history.state !== "row") {
        history.replaceState("panel", "");
        history.pushState("row", "");
      }
      view = "row";
    } else if (view === "row") {
      view = "panel";
      history.back();
    }
  }

  // A step between a panel and its row keeps the settings that the reader has now.
  hook.followHistory = () => {
    const staysInPanel = Boolean(view && history.state);
    view = history.state;
    if (staysInPanel) note("open", view === "row" ? lastRow : "");
    return staysInPanel;
  };

  // After a reload there is no panel to return to.
  if (history.state) history.replaceState(null, "");

  // On a phone, each cell of a panel stands beside its column's heading.
  function labelCells() {
    const table = one(".lab-panel table");
    for (const cell of table?.querySelectorAll("td:not([colspan])") ?? []) {
      cell.dataset.label = table.rows[0].cells[cell.cellIndex].textContent;
    }
  }

  // ---- Events

  root.addEventListener("lab-reply", ({ detail: reply }) => {
    for (const input of root.querySelectorAll("[data-guessed=true]")) {
      input.checked = input.value === reply.settings[input.name];
    }
    // The menus may just have been written anew.
    for (const [id, top] of scrolled) document.getElementById(id)?.scrollTo({ top });
    labelCells();
    if (root.dataset.stale) return;
    recordRow();
    if (opening) one(".lab-view").scrollIntoView({ block: "nearest" });
    // A section that comes into use moves up among the main menus, and the reader must find it.
    const inUse = one("[data-part=menus] .lab-section:focus-within");
    if (wasFolded) inUse?.scrollIntoView({ block: "nearest" });
    opening = wasFolded = false;
  });

  const remember = ({ target }) => target.multiple && scrolled.set(target.id, target.scrollTop);
  root.addEventListener("scroll", remember, { capture: true });

  // A button may set menus. They are noted first, and lab.js then sets any controls, and asks.
  root.addEventListener(
    "click",
    ({ target }) => {
      for (const [name, value] of Object.entries(JSON.parse(target.dataset.offer ?? "{}"))) {
        if (!one(`[name="${CSS.escape(name)}"]`)) note(name, value);
        opening ||= name === "open";
      }
    },
    { capture: true },
  );

  root.addEventListener("input", ({ target }) => {
    if (target.id === "lab-paste") takePasted();
  });

  root.addEventListener("change", ({ target }) => {
    if (target.id === "lab-file") takeFile();
    else if (target.dataset.menu) choose(target);
  });

  root.addEventListener("click", ({ target }) => {
    if (target.matches(".lab-sample")) takeSample();
    // Otherwise a file that has been mended could not be chosen again.
    else if (target.id === "lab-file") target.value = "";
  });

  // Left to itself, the browser would leave the page to show a file that is dropped on it.
  for (const type of ["dragover", "drop"]) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      if (type === "dragover") return;
      one("#lab-file").files = event.dataTransfer.files;
      takeFile();
    });
  }
})();
