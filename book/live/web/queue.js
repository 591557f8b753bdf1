// Runs one cell at a time in Python, which is fetched when the first cell asks. A job has
// `request()`, and hears of its `progress(text)`, its `output(kind, text)` and its `end(outcome)`.
import { loadScript } from "./elements.js";

export const MOST_SECONDS = 60;

export function newQueue(setup) {
  const waiting = [];
  let python = null;
  let ready = false;
  let running = null;
  let reached; // the index of the cell that Python is in
  let timer;

  async function add(job) {
    waiting.push(job);
    job.progress(ready ? "Waiting for another cell…" : "Fetching Python…");
    if (setup.unavailable) return failAll([setup.unavailable]);
    try {
      await loadScript(setup.starter);
    } catch {
      return failAll(["Python did not load. Check the connection, or reload the page."]);
    }
    next();
  }

  function next() {
    if (running || !waiting.length || !window.bookPython) return;
    python ??= window.bookPython.start(setup, listen);
    if (!ready) return;
    running = waiting.shift();
    running.progress("Running…");
    python.send({ cell: running.request() });
    timer = setTimeout(() => interrupt({ timedOut: true, cell: reached }), 1000 * MOST_SECONDS);
  }

  let failed = []; // a better reason for the last failure may yet come
  function failAll(reasons) {
    const jobs = [running, ...waiting.splice(0)].filter(Boolean);
    if (jobs.length) failed = jobs;
    endPython();
    for (const job of failed) job.end({ reasons });
  }

  function listen({ failure, report, ran, loaded, ready: started }) {
    if (failure) failAll(window.bookPython.explain(failure, "this page"));
    else if (report?.[0] === "cell") reached = report[1];
    else if (report) running.output(...report);
    else if (ran) finish({ error: JSON.parse(ran) });
    else if (started) {
      ready = true;
      next();
    } else if (!ready) {
      const step = loaded < 1 ? "Fetching Python…" : "Starting Python…";
      for (const job of waiting) job.progress(step, loaded);
    }
  }

  function finish(outcome, job = running) {
    clearTimeout(timer);
    running = null;
    job.end(outcome);
    next();
  }

  function endPython() {
    python?.end();
    clearTimeout(timer);
    [python, ready, running] = [null, false, null];
  }

  // A busy Python hears no message, so the only way to stop it is to end its worker.
  function interrupt(outcome) {
    const job = running;
    endPython();
    finish(outcome, job);
  }

  function stop(job) {
    if (job === running) interrupt({ stopped: true });
    else if (waiting.includes(job)) {
      waiting.splice(waiting.indexOf(job), 1);
      job.end({ stopped: true });
    }
  }

  // A reader's code can alter a module, and only a new Python undoes that.
  function renew() {
    for (const job of [...waiting, running].filter(Boolean)) stop(job);
    endPython();
  }

  return { add, stop, renew };
}
