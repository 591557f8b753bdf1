// Saves a lab's answer: its picture with the settings under it, its table, or a report of both.
(() => {
  const root = document.querySelector(".lab");
  const { hook } = root; // lab.js describes it, and leaves it out where a lab cannot compute
  if (!hook) return;

  const WIDTH = 560; // of one chart in a saved figure, in pixels
  const SHARPNESS = 4; // so a PNG has 300 dots to the inch across a journal's page
  const FONT = "Arial, Helvetica, sans-serif";
  const [TEXT_SIZE, LINE, MARGIN] = [12, 16, 10];
  const SVG = "http://www.w3.org/2000/svg";

  let last; // the reply that is shown

  function element(tag, attributes) {
    const made = document.createElementNS(SVG, tag);
    for (const entry of Object.entries(attributes)) made.setAttribute(...entry);
    return made;
  }

  // Outside the page a chart has one size, whatever the screen, and the book's own colours.
  async function drawn(chart, index) {
    const config = { ...chart.config, font: FONT };
    const text = await hook.render({ ...chart, config, width: WIDTH }, `saved ${index}`);
    const plain = text.replace(/"var\(--lab-\w+, (#\w+)\)"/g, '"$1"');
    const svg = new DOMParser().parseFromString(plain, "image/svg+xml").documentElement;
    // Not every program knows paint-order, so a label's halo becomes a copy behind the label.
    for (const label of svg.querySelectorAll("text[stroke]")) {
      label.before(label.cloneNode(true));
      label.removeAttribute("stroke");
    }
    return svg;
  }

  function wrapped(text, width) {
    const ruler = document.createElement("canvas").getContext("2d");
    ruler.font = `${TEXT_SIZE}px ${FONT}`;
    const lines = [];
    for (const word of text.split(" ")) {
      const longer = `${lines.at(-1)} ${word}`;
      if (lines.length && ruler.measureText(longer).width <= width)
        lines[lines.length - 1] = longer;
      else lines.push(word);
    }
    return lines;
  }

  async function figure() {
    const { charts, caption, progress } = last;
    const columns = charts.length === 4 ? 2 : 1;
    const width = columns * WIDTH;
    const whole = element("svg", { width });
    whole.append(element("rect", { width: "100%", height: "100%", fill: "white" }));
    let [top, bottom] = [MARGIN, MARGIN];
    for (const [index, chart] of charts.entries()) {
      if (index % columns === 0) top = bottom;
      const place = element("g", { transform: `translate(${(index % columns) * WIDTH} ${top})` });
      place.append(await drawn(chart, index));
      whole.append(place);
      bottom = Math.max(bottom, top + chart.height);
    }
    const unfinished = progress === null ? "" : ` Stopped at ${Math.floor(100 * progress)}%.`;
    for (const line of wrapped(caption + unfinished, width - 2 * MARGIN)) {
      bottom += LINE;
      const look = { "font-family": FONT, "font-size": TEXT_SIZE, fill: "#444" };
      whole.appendChild(element("text", { x: MARGIN, y: bottom, ...look })).append(`${line} `);
    }
    whole.setAttribute("height", bottom + MARGIN);
    whole.setAttribute("viewBox", `0 0 ${width} ${bottom + MARGIN}`);
    return new XMLSerializer().serializeToString(whole);
  }

  async function png() {
    const image = new Image();
    image.src = `data:image/svg+xml,${encodeURIComponent(await figure())}`;
    await image.decode();
    const size = { width: SHARPNESS * image.width, height: SHARPNESS * image.height };
    const canvas = Object.assign(document.createElement("canvas"), size);
    canvas.getContext("2d").drawImage(image, 0, 0, size.width, size.height);
    return new Promise((done) => canvas.toBlob(done));
  }

  async function report() {
    const { source, lead, sentence, warnings, details, code } = last.parts;
    const table = lead.replace(/<\/?button[^>]*>/g, "");
    return `<!doctype html><html lang="en"><meta charset="utf-8"><title>Report</title>
<style>body { max-width: 44em; margin: 2em auto; font-family: system-ui, sans-serif }
th, td { padding: 0.2em 0.6em; text-align: right } table { margin: 1em 0 }
caption, th:first-child, [colspan] { text-align: left } pre { white-space: pre-wrap }
body > svg { max-width: 100%; height: auto }</style>
<h1>Report</h1><p>${source}</p>${warnings}${table}${last.charts.length ? await figure() : ""}
<p>${sentence}</p>${details}<pre>${code}</pre></html>`;
  }

  const FILES = {
    report: ["report.html", "text/html", report],
    svg: ["figure.svg", "image/svg+xml", figure],
    png: ["figure.png", "image/png", png],
    csv: ["table.csv", "text/csv", () => last.csv],
  };

  async function save(kind) {
    const [name, type, content] = FILES[kind];
    const download = `${hook.name}-${name}`;
    try {
      const href = URL.createObjectURL(new Blob([await content()], { type }));
      Object.assign(document.createElement("a"), { href, download }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
      // A frame can forbid downloads, and no script can tell that it has.
      if (window.top !== window) {
        hook.complain(["If nothing was saved, open this page in a tab of its own."]);
      }
    } catch (error) {
      hook.complain([`The browser could not make ${download}: ${error.message}`]);
    }
  }

  // An answer to earlier settings cannot be saved, and nor can one that is still growing.
  function offer() {
    if (!last) return;
    const settled = !root.dataset.stale && root.dataset.state !== "working";
    const drawn = last.charts.length > 0;
    const ready = { report: last.parts.sentence, svg: drawn, png: drawn, csv: last.csv };
    for (const button of root.querySelectorAll("[data-save]")) {
      const kind = button.dataset.save;
      button.disabled = !settled || !ready[kind];
      button.hidden = kind !== "report" && !ready[kind] && (kind === "csv" || Boolean(last.csv));
    }
  }

  root.addEventListener("lab-reply", ({ detail }) => {
    last = detail;
    offer();
  });
  new MutationObserver(offer).observe(root, { attributeFilter: ["data-state", "data-stale"] });
  root.addEventListener("click", ({ target }) => target.dataset.save && save(target.dataset.save));
})();
