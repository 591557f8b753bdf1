// Starts the worker that runs Python, for a lab or for a chapter's cells. If Python cannot start,
// it says why and what to do, in a reader's words.
(() => {
  const framed = window.top !== window;
  const BROWSERS = "Chrome or Edge 112, Firefox 115, Safari 16.4";
  const OWNER = "Whoever runs the server";
  const RELOAD = "The book may have been updated since you opened this page, so reload the page.";
  const absolute = (path) => new URL(path, document.baseURI).href;

  // `user` is what needs Python: "the lab" or "this page".
  const reasons = (user, detail) => ({
    file: `Python cannot run in a page opened as a file. In the book's folder, run “make read” and open the address that it prints.`,
    sandbox: framed
      ? `This page is shown in a sandboxed frame, which keeps ${user} from loading Python. Whoever embeds it can add allow-same-origin to the frame's sandbox.`
      : `The server puts this page in a sandbox, which keeps ${user} from loading Python. ${OWNER} can add allow-same-origin to the sandbox in its Content-Security-Policy.`,
    policy: `This site's security policy does not let ${user} run Python. ${OWNER} can allow it: the Content-Security-Policy needs ${detail}.`,
    off: "Python needs WebAssembly, which is switched off in this browser. Allow it for this site in the browser's security settings, or use another browser.",
    old: `This browser is too old for ${user}. Use ${BROWSERS}, or a later one.`,
    machine: `This browser could not start WebAssembly, on which Python runs. It may be short of memory, or too old. Close other tabs and try again, or use ${BROWSERS}, or a later one. It reported: ${detail}.`,
    script: `The script that starts Python did not load. Check the connection and try again. It needs ${BROWSERS}, or a later one.`,
    lost: `The file ${detail} did not arrive whole. Check the connection and try again. If that fails, reload the page.`,
    refused: `The server did not send the file ${detail}. ${RELOAD} If that does not help, tell whoever runs the server: it must hold the whole book, and serve files that end in .zip.`,
    other: `Python failed: ${detail}. If that happens again, reload the page.`,
  });

  // Returns the paragraphs to show, each a text or a list of texts and elements.
  function explain({ kind = "other", detail = "" }, user) {
    // A sandboxed page has no origin, so it can load nothing unless its server lets any site do so.
    const shutOut = window.origin === "null" && ["script", "lost"].includes(kind);
    // The last line of a Python traceback names the error.
    const cause = detail.trim().split("\n").pop().replace(/\.$/, "");
    const words = [reasons(user, cause)[shutOut ? "sandbox" : kind]];
    if (!framed || !shutOut) return words;
    // The frame may forbid new tabs too, so the address is there to copy.
    const { href } = location;
    const link = Object.assign(document.createElement("a"), { href, target: "_blank" });
    link.append(href);
    return [...words, [`To use ${user}, open its address in a tab of its own: `, link]];
  }

  function newWorker(path) {
    let address = absolute(path);
    // A sandboxed page has no origin, and may start a worker only from an address that has none.
    if (window.origin === "null") {
      address = `data:text/javascript,${encodeURIComponent(`import ${JSON.stringify(address)}`)}`;
    }
    return new Worker(address, { type: "module" });
  }

  // `listen` gets each message of worker.js. A fault of any kind comes as `{ failure }`.
  // Returns an object that can `send` a message, and `end` Python whatever it is doing.
  function start(setup, listen) {
    let worker;
    let ended = false;
    const tell = (message) => ended || listen(message);
    const fail = (failure) => tell({ failure });
    // The browser may name the policy after the worker's own failure, and then it is the better cause.
    document.addEventListener("securitypolicyviolation", (event) => {
      if (event.effectiveDirective !== "worker-src" || event.disposition !== "enforce") return;
      if (!/worker\.js|^data/.test(event.blockedURI)) return;
      const kind = window.origin === "null" ? "sandbox" : "policy";
      listen({ failure: { kind, detail: "'self' in worker-src" } });
    });
    try {
      if (location.protocol === "file:") throw Object.assign(new Error(), { kind: "file" });
      worker = newWorker(setup.worker);
      worker.onerror = ({ message }) => fail(message ? { detail: message } : { kind: "script" });
      worker.onmessage = ({ data }) => tell(data);
      worker.postMessage({
        start: {
          ...setup,
          runtime: absolute(setup.runtime),
          machine: absolute(setup.machine),
          library: absolute(setup.library),
          packages: setup.packages.map(absolute),
          workbook: setup.workbook.map(absolute),
        },
      });
    } catch (error) {
      setTimeout(() => fail({ kind: error.kind, detail: error.message }));
    }
    return {
      send: (message) => worker?.postMessage(message),
      end() {
        ended = true;
        worker?.terminate();
      },
    };
  }

  window.bookPython = { start, explain };
})();
