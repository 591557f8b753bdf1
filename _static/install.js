// Only the browser is sure to know where the site is published, so it gives the wheel's address
// to the install command, and to a notebook as it is downloaded.
document.addEventListener("DOMContentLoaded", () => {
  const panel = document.querySelector(".run-it");
  if (!panel) return;
  // A shell would expand a dollar sign, and IPython a brace.
  const wheel = panel.querySelector(".wheel").href.replace(/[${}]/g, encodeURIComponent);
  panel.querySelector(".install").textContent = `pip install "mmcm[notebooks] @ ${wheel}"`;
  if (location.protocol === "file:") return; // such a page cannot read the notebook

  const source = panel.querySelector("a[href$='.ipynb']").href;
  const installing = JSON.parse(panel.dataset.cells.replace("WHEEL_ADDRESS", wheel));

  async function download(event) {
    event.preventDefault();
    const link = document.createElement("a");
    link.download = source.split("/").pop();
    try {
      const notebook = await (await fetch(source)).json();
      notebook.cells = notebook.cells.flatMap((cell) => (cell.id === "needs" ? installing : cell));
      panel.dispatchEvent(new CustomEvent("notebook-download", { detail: notebook })); // for edits
      const file = new Blob([JSON.stringify(notebook, null, 1)], { type: "application/x-ipynb+json" });
      link.href = URL.createObjectURL(file);
    } catch {
      link.href = source; // which says how to install the package by hand
    }
    link.click();
  }

  for (const link of document.links) {
    if (link.href === source) link.addEventListener("click", download);
  }
});
