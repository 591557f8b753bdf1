// The data lab's own script: it takes the reader's table and choices.
(() => {
  const root = document.querySelector(".lab");
  const one = (selector) => root.querySelector(selector);
  const { hook } = root; // lab.js describes it, and leaves it out where a lab cannot compute
  if (!hook) return;

  let taking; // the upload that is being copied
  let opening = false; // whether a row of a panel, or the panel again, is on its way
  const scrolled = new Map(); // how far each long menu is scrolled

  async function take(file, name) {
    const mine = file ? { name, choices: {} } : {};
    taking = mine;
    try {
      // A browser refuses to read a file again once it has been edited, so keep a copy.
      if (file) mine.file = await new Response(file.stream()).blob();
    } catch {
      hook.complain([`The browser could not read ${name}. This answer is for the last table.`]);
      return;
    }
    if (taking !== mine) return;
    hook.upload = mine;
    hook.ask();
  }

  function takeSample() {
    one("#lab-file").value = one("#lab-paste").value = "";
    take(null);
  }

  function takeFile() {
    const [file] = one("#lab-file").files;
    one("#lab-paste").value = "";
    if (file) take(file, file.name);
  }

  function note(name, value) {
    hook.upload.choices = { ...hook.upload.choices, [name]: value };
  }

  function choose(menu) {
    const values = [...(menu.selectedOptions ?? [])].map((each) => each.value);
    note(menu.dataset.menu, menu.multiple ? values : menu.value);
    hook.ask();
  }

  // ---- Events

  root.addEventListener("lab-reply", ({ detail: reply }) => {
    for (const input of root.querySelectorAll("[data-guessed=true]")) {
      input.checked = input.value === reply.settings[input.name];
    }
    // The menus may just have been written anew.
    for (const [id, top] of scrolled) document.getElementById(id)?.scrollTo({ top });
    if (opening && !root.dataset.stale) {
      one(".lab-view").scrollIntoView({ block: "nearest" });
      opening = false;
    }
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
    if (target.id !== "lab-paste") return;
    one("#lab-file").value = "";
    take(target.value.trim() && new Blob([target.value]), "");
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
