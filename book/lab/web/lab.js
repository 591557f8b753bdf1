// Joins a lab's controls to its address and to its Python, which worker.js runs, and shows the
// answers. Python checks every setting and writes every number; book/lab/markup.py has the markup.
(() => {
  const root = document.querySelector(".lab");
  const one = (selector) => root.querySelector(selector);
  const all = (selector) => [...root.querySelectorAll(selector)];
  const setup = JSON.parse(root.dataset.setup);
  const explain = (fault) => window.bookPython.explain(fault, "the lab");
  const [status, bar, button] = [".lab-status", "progress", ".lab-stop"].map(one);
  const DEFAULT_SHOWN = "This is the answer at the default settings.";
  // Milliseconds: a shorter wait is not worth a progress bar, and a longer one a new worker.
  const BRIEF = 400;

  let worker;
  let ready = false;
  let startUp = 0; // how long the worker took to start
  let running = false;
  let waiting = null; // the newest request that the worker has not had
  let earlier = []; // entries, newest first, among which Python finds the last good one
  let delay = ""; // why this answer is slow, if Python has said
  let told = false; // whether the problems of this request have been shown
  const shown = {}; // the parts of the answer on the page
  let slow;
  let stuck;
  let ageing;
  const typed = new Set(); // the boxes whose entries Python has yet to judge
  let opened = []; // the settings of the address or link that the reader opened
  let advancing = null; // the seed that is to move on, once Python has read its box

  // What a lab's own script, such as table.js, may use. It finds this as the lab's `hook`, and
  // listens on the lab for clicks and for "lab-reply", whose detail is each reply that is shown.
  const hook = {
    name: setup.name,
    upload: {}, // sent with every request: `name`, `choices`, and `file`, which is a Blob
    ask: () => ask(settings()),
    restart, // asks at the settings of the address that the reader opened
    followHistory: () => false, // whether the script has dealt with a step Back or Forward
    render, // promises a chart's SVG
    complain,
  };

  // ---- The line above the lab

  function say(state, text, { progress, action } = {}) {
    root.dataset.state = state;
    if (status.textContent !== text) status.textContent = text;
    bar.hidden = progress === undefined;
    if (progress) bar.value = progress;
    else bar.removeAttribute("value");
    // A button that vanished under the keyboard's focus would lose the reader's place.
    button.hidden = !action && document.activeElement !== button;
    button.textContent = action ?? "Run again";
    one("#lab-sentence").setAttribute("aria-busy", state === "working");
  }

  function complain(problems) {
    const lines = problems.map((content) => {
      const line = document.createElement("p");
      line.append(...[content].flat());
      return line;
    });
    one(".lab-problems").replaceChildren(...lines);
  }

  // Puts a message beside a box, over the page so that nothing moves. It stays until that setting
  // is changed, or another message comes.
  function noteAt(box, text) {
    dropNote();
    const note = Object.assign(document.createElement("p"), { id: "lab-note", role: "alert" });
    const close = Object.assign(document.createElement("button"), { type: "button" });
    close.setAttribute("aria-label", "Close this message");
    close.onclick = () => {
      dropNote();
      box.focus();
    };
    note.append(text, close);
    box.closest(".lab-control").append(note);
    box.setAttribute("aria-describedby", note.id);
  }

  function dropNote(name) {
    const box = one("[aria-describedby=lab-note]");
    if (!box || (name && box.name !== name)) return;
    box.removeAttribute("aria-describedby");
    one("#lab-note").remove();
  }

  // An answer looks out of date once the next is late. A drag brings answers too often for that.
  function age() {
    ageing ??= setTimeout(() => root.toggleAttribute("data-late", true), BRIEF);
  }

  function rejuvenate() {
    clearTimeout(ageing);
    ageing = null;
    root.removeAttribute("data-late");
    if (root.dataset.stale) age();
  }

  // ---- Settings

  function settings() {
    const given = all("[name]:is([type=text], :checked):not([data-guessed=true])");
    const isBlank = (input) => input.dataset.replaces && !input.value.trim();
    return given.filter((input) => !isBlank(input)).map((input) => [input.name, input.value]);
  }

  function place(name, text) {
    for (const input of all("[name]").filter((each) => each.name === name)) {
      if (input.type === "text") input.value = text;
      else if (input.value === text) input.checked = true;
      if (input.dataset.guessed) input.dataset.guessed = false;
    }
    const slider = all("[type=range]").find((each) => each.dataset.for === name);
    if (!slider) return;
    const gaps = slider.dataset.stops.split(" ").map((stop) => Math.abs(stop - text));
    if (!gaps.some(Number.isNaN)) slider.value = gaps.indexOf(Math.min(...gaps));
    slider.setAttribute("aria-valuetext", text);
  }

  // Some boxes, when all are filled, take the place of other settings. To move those empties them.
  function settleRivals(movedName) {
    const boxes = all("[data-replaces]");
    const replaced = boxes[0]?.dataset.replaces.split(" ") ?? [];
    if (replaced.includes(movedName)) for (const box of boxes) box.value = "";
    const inUse = boxes.every((box) => box.value.trim());
    for (const name of replaced) {
      one(`[name=${name}]`).closest(".lab-control").classList.toggle("lab-replaced", inUse);
    }
  }

  // Safari throws an error at more than a hundred changes of address in half a minute.
  let readdressing;
  let followed; // the settings in the address, as the controls last had them
  function writeAddress() {
    const write = () => {
      try {
        const query = `?${new URLSearchParams(settings())}`;
        if (query !== location.search)
          history.replaceState(history.state, "", query + location.hash);
        followed = location.search;
      } catch {
        // The lab works on, and the next move writes the address.
      }
    };
    if (readdressing) {
      readdressing.again = true;
      return;
    }
    write();
    readdressing = {};
    setTimeout(() => {
      const { again } = readdressing;
      readdressing = null;
      if (again) writeAddress();
    }, 400);
  }

  // Gives the controls these settings, and the others their defaults.
  function placeOnly(asked) {
    for (const input of all("[data-guessed]")) input.dataset.guessed = true;
    for (const input of all("[name]")) {
      if (input.type === "text") place(input.name, input.defaultValue);
      else input.checked = input.defaultChecked;
    }
    for (const [name, text] of [...asked].reverse()) place(name, text);
    earlier = [];
    typed.clear();
    dropNote();
    settleRivals();
  }

  function followAddress() {
    const asked = settingsInAddress();
    placeOnly(asked);
    followed = location.search;
    ask(asked);
    return asked;
  }

  function restart() {
    const before = String(settings());
    placeOnly(opened);
    if (String(settings()) !== before) writeAddress();
    ask(settings());
  }

  function moved(name) {
    if (name) dropNote(name);
    settleRivals(name);
    writeAddress();
    ask(settings());
  }

  // ---- The worker

  function startWorker() {
    const began = performance.now();
    ready = running = false;
    complain([]);
    worker = window.bookPython.start(setup, (data) => {
      if (data.failure) fail(data.failure);
      else if (data.reply) show(data.reply);
      else if ("finished" in data) finish(data.finished);
      else if (data.ready) {
        [ready, startUp] = [true, performance.now() - began];
        send();
      } else if (!ready) loading(data.loaded);
    });
    loading(0);
  }

  function loading(share) {
    const step = share < 1 ? "Fetching Python…" : "Starting Python…";
    const stale = root.dataset.stale && !shown.sentence ? ` ${DEFAULT_SHOWN}` : "";
    say("loading", step + stale, { progress: share < 1 ? share : 0 });
  }

  function endWorker() {
    worker?.end();
    worker = null;
    ready = running = false;
    clearTimeout(slow);
    clearTimeout(stuck);
    slow = stuck = null;
  }

  function fail(fault) {
    endWorker();
    const stale = shown.sentence ? "This is the last answer that it gave." : DEFAULT_SHOWN;
    say("failed", `Python is not running. ${stale}`, { action: "Try again" });
    complain(explain(fault));
  }

  function ask(pairs) {
    waiting = { ...hook.upload, settings: pairs, earlier };
    earlier = [...pairs, ...earlier];
    root.dataset.stale = "true";
    age();
    if (!worker) startWorker();
    else if (!ready) loading(bar.value || 1);
    else if (!running) send();
    else interrupt(Math.max(startUp, BRIEF));
  }

  // Python stops between two steps. If a step outlasts our patience, end the worker instead.
  function interrupt(patience) {
    worker.send({ stop: true });
    stuck ??= setTimeout(() => {
      endWorker();
      if (waiting) startWorker();
      else finish(false);
    }, patience);
  }

  function send() {
    worker.send({ request: waiting });
    [waiting, running, delay, told] = [null, true, "", false];
    root.dataset.state = "working";
    slow ??= setTimeout(() => working(0), BRIEF);
  }

  function working(progress) {
    say("working", `Computing… ${delay}`.trim(), { progress, action: "Stop" });
  }

  async function finish(whole) {
    clearTimeout(stuck);
    [running, stuck] = [false, null];
    if (waiting) return send();
    clearTimeout(slow);
    slow = null;
    await drawing;
    if (running || waiting || root.dataset.state === "failed") return;
    const stale = root.dataset.stale ? " This answer is for earlier settings." : "";
    if (whole) say("done", "Computed in your browser.");
    else say("stopped", `Stopped.${stale}`, { action: "Run again" });
  }

  // ---- Answers

  function show(reply) {
    // While a slider moves, an answer to where it has just been is better than none.
    if (!waiting) {
      if (reply.parts) delete root.dataset.stale;
      earlier = Object.entries(reply.settings);
      const corrected = settings().filter(([name, text]) => reply.settings[name] !== text);
      for (const [name] of corrected) {
        // The reader may be halfway through typing a number.
        if (!one(`[name=${name}]`).dataset.typing) place(name, reply.settings[name]);
      }
      if (corrected.length && location.search) writeAddress();
      settleRivals();
      const atBox = reply.problems.filter(({ setting }) => typed.has(setting));
      for (const { setting, text } of atBox) noteAt(one(`[name=${setting}]`), text);
      // Each step of a long answer repeats the problems, which are then no longer news.
      if (!told)
        complain(reply.problems.filter((each) => !atBox.includes(each)).map((x) => x.text));
      told = true;
      typed.clear();
      if (advancing) advance(advancing);
    }
    delay = reply.waiting;
    if (reply.progress !== null && !bar.hidden) working(reply.progress);
    if (!reply.parts) return;
    rejuvenate();
    const focused = document.activeElement;
    for (const [part, html] of Object.entries(reply.parts)) {
      const element = document.querySelector(`[data-part=${part}]`);
      const isMenu = element?.closest(".lab-controls");
      if (element && html !== shown[part] && !(isMenu && waiting)) {
        element.innerHTML = shown[part] = html;
      }
    }
    if (!focused.isConnected) {
      const next = one(".lab-first-rows") ?? one("#lab-sentence");
      (document.getElementById(focused.id) ?? next).focus({ preventScroll: true });
    }
    root.dispatchEvent(new CustomEvent("lab-reply", { detail: reply }));
    draw(reply.charts);
  }

  let charts = null;
  let drawn = null;
  const views = {};
  const script = (src) => {
    return new Promise((onload, onerror) => {
      document.head.append(
        Object.assign(document.createElement("script"), { src, onload, onerror }),
      );
    });
  };
  let drawing = Promise.resolve();

  function draw(newest) {
    charts = newest;
    drawing = drawing
      .then(async () => {
        for (const [name, path] of Object.entries(setup.vega)) {
          if (!window[name]) await script(path);
        }
        if (!charts || drawn === charts) return;
        drawn = charts;
        one(".lab-picture").hidden = !charts.length;
        await Promise.all(charts.map(drawOne));
      })
      .catch((error) => {
        drawn = null;
        one(".lab-picture").hidden = Boolean(charts);
        const cause = error.message ?? "Vega did not load. The book may have been updated";
        if (charts) complain([`The picture failed: ${cause}. Reload the page.`]);
      });
  }

  async function drawOne(chart, index) {
    const box = all(".lab-chart")[index];
    const width = box.clientWidth;
    // On a phone, a tall chart would push its controls off the screen.
    const height = Math.min(chart.height, Math.max(width, 340));
    box.innerHTML = await render({ ...chart, width, height }, index);
  }

  // Compiling a chart is the slow part, and most moves change only its data. So each place keeps
  // its view.
  function render({ datasets, ...chart }, index) {
    const layout = JSON.stringify(chart);
    if (views[index]?.layout !== layout) {
      views[index]?.view.finalize();
      // Without its interpreter Vega needs eval, which many servers' policies forbid.
      const runtime = vega.parse(vegaLite.compile(JSON.parse(layout)).spec, null, { ast: true });
      const view = new vega.View(runtime, { renderer: "none", expr: window.vegaInterpreter });
      views[index] = { layout, view };
    }
    const { view } = views[index];
    for (const [name, rows] of Object.entries(datasets)) view.data(name, structuredClone(rows));
    return view.toSVG();
  }

  // ---- Events

  root.addEventListener("input", ({ target }) => {
    if (target.type === "range") {
      place(target.dataset.for, target.dataset.stops.split(" ")[target.value]);
      moved(target.dataset.for);
    } else if (target.type === "radio") {
      place(target.name, target.value);
      moved();
    } else if (target.name) target.dataset.typing = "true";
  });

  root.addEventListener("change", ({ target }) => {
    if (target.type !== "text" || !target.name) return;
    delete target.dataset.typing;
    typed.add(target.name);
    place(target.name, target.value);
    moved(target.name);
  });

  // Only Python reads an entry such as 12,345. It then writes the plain number into the box.
  function advance(box) {
    advancing = /^\d+$/.test(box.value) ? null : box;
    if (advancing) return;
    place(box.name, String(Number(box.value) + 1));
    moved();
  }

  root.addEventListener("click", ({ target }) => {
    if (target === button && running) {
      waiting = null;
      clearTimeout(stuck);
      stuck = null;
      interrupt(2 * BRIEF);
    } else if (target === button) ask(settings());
    else if (target.matches(".lab-next")) advance(one(`[name=${target.dataset.for}]`));
    else if (target.dataset.offer) {
      for (const entry of Object.entries(JSON.parse(target.dataset.offer))) place(...entry);
      moved();
    }
  });

  // ---- Opening

  if (!setup.runtime) return;
  if (location.protocol === "file:") {
    say("off", `Python is not running. ${DEFAULT_SHOWN}`);
    complain(explain({ kind: "file" }));
    return;
  }
  root.hook = hook;
  one(".lab-controls").disabled = false;
  opened = followAddress();
  if (!opened.length) {
    delete root.dataset.stale;
    rejuvenate();
    if (worker) loading(0);
  }

  // A link to this lab at other settings need not start Python again.
  document.querySelector("article").addEventListener("click", (event) => {
    const link = event.target.closest("a[href]");
    if (link?.origin !== location.origin || link.pathname !== location.pathname) return;
    if (!link.getAttribute("href").includes("?")) return;
    if (event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    history.pushState(null, "", link.href);
    opened = followAddress();
    root.scrollIntoView();
    root.focus({ preventScroll: true });
  });
  window.addEventListener("popstate", () => {
    if (hook.followHistory()) moved();
    else if (location.search !== followed) followAddress();
  });

  draw(null);
  let width = 0;
  new ResizeObserver(([{ contentRect }]) => {
    if (charts && contentRect.width && contentRect.width !== width) draw([...charts]);
    width = contentRect.width;
  }).observe(one(".lab-view"));
})();
