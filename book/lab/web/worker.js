// Runs Python, away from the page. python.js sends the set-up. Then come a lab's requests or a
// chapter's cells, one at a time.

let started;
let stopping = false;

// `kind` names one of the explanations in python.js, and `detail` goes into it.
const fault = (kind, detail) => Object.assign(new Error(detail), { kind });
const fail = (error) => {
  postMessage({ failure: { kind: error?.kind, detail: String(error?.message ?? error) } });
};
self.addEventListener("securitypolicyviolation", ({ effectiveDirective, disposition }) => {
  if (effectiveDirective !== "connect-src" || disposition !== "enforce") return;
  fail(fault("policy", "'self' in connect-src"));
});

// ---- Files

const nativeFetch = self.fetch.bind(self);

// Resolves with the bytes of a zip archive, and tells `count` of each part as it comes.
async function download(address, count = () => {}) {
  const name = new URL(address).pathname.split("/").pop();
  const lost = async () => {
    // If a policy is to blame, the browser says so a moment after the failure.
    await new Promise((resume) => setTimeout(resume, 300));
    throw fault("lost", name);
  };
  const response = await nativeFetch(address).catch(lost);
  if (!response.ok) throw fault("refused", `${name} (error ${response.status})`);
  const transform = (part, stream) => {
    count(part.length);
    stream.enqueue(part);
  };
  const counted = new Response(response.body.pipeThrough(new TransformStream({ transform })));
  const archive = await counted.arrayBuffer().catch(lost);
  // A page that asks for a password, or half an archive, lacks the record that ends an archive.
  const ending = new TextDecoder().decode(archive.slice(-22, -18));
  return ending === "PK\x05\x06" ? archive : lost();
}

// Returns a stream of the first file in a zip archive.
function inflate(archive) {
  const header = new DataView(archive);
  const begin = 30 + header.getUint16(26, true) + header.getUint16(28, true);
  const packed = new Uint8Array(archive, begin, header.getUint32(18, true));
  return new Response(packed).body.pipeThrough(new DecompressionStream("deflate-raw"));
}

function unpack(pyodide, archive) {
  const extractDir = pyodide.runPython("import site; site.getsitepackages()[0]");
  pyodide.unpackArchive(archive, "zip", { extractDir });
  pyodide.runPython("import importlib; importlib.invalidate_caches()");
}

// ---- Starting

async function checkBrowser() {
  if (!self.WebAssembly) throw fault("off");
  try {
    new DecompressionStream("deflate-raw");
  } catch {
    throw fault("old");
  }
  // This module is empty, so only a policy can stop it.
  await WebAssembly.compile(new Uint8Array([0, 97, 115, 109, 1, 0, 0, 0])).catch(() => {
    throw fault("policy", "'self' and 'wasm-unsafe-eval' in script-src");
  });
}

async function startPyodide({ runtime, info }, machine, library) {
  // A failed import does not say why. If the server refuses the archives too, that is the cause.
  const lost = (name) => machine.then(() => Promise.reject(fault("lost", name)));
  const script = (name) => import(runtime + name).catch(() => lost(name));
  const [{ loadPyodide }, { default: createPyodideModule }] = await Promise.all(
    ["pyodide.js", "pyodide.asm.js"].map(script),
  );
  // Pyodide fetches two files itself, and would wait for ever if one failed. It gets our copies.
  self.fetch = async (address) => {
    if (!String(address).endsWith(".wasm")) return new Response(await library);
    return new Response(inflate(await machine), {
      headers: { "Content-Type": "application/wasm" },
    });
  };
  return new Promise((resolve, reject) => {
    // It also waits for ever if WebAssembly cannot start.
    const instantiate = WebAssembly.instantiateStreaming;
    WebAssembly.instantiateStreaming = async (...given) => {
      try {
        return await instantiate(...given);
      } catch (error) {
        reject(error.kind ? error : fault("machine", error.message));
        throw error;
      }
    };
    loadPyodide({
      indexURL: runtime,
      createPyodideModule,
      lockFileContents: { info, packages: {} },
      stdout: () => {},
    }).then(resolve, reject);
  });
}

async function start(setup) {
  await checkBrowser();
  let loaded = 0;
  const count = (bytes) => {
    loaded += bytes;
    postMessage({ loaded: loaded / setup.bytes });
  };
  const downloads = [setup.machine, setup.library, ...setup.packages].map((address) => {
    return download(address, count);
  });
  const [machine, library, ...packages] = downloads;
  const [pyodide] = await Promise.all([startPyodide(setup, machine, library), ...downloads]);
  for (const archive of packages) unpack(pyodide, await archive);
  const { name, workbook } = setup;
  for (const module of setup.modules) pyodide.pyimport(module);
  postMessage({ ready: true });
  const toBytes = pyodide.runPython("lambda array: array.to_bytes()");
  return { name, pyodide, toBytes, workbook };
}

// ---- Answering

async function answer({ file, ...request }) {
  const { name, pyodide, toBytes, workbook } = await started;
  let content;
  if (file) {
    const bytes = new Uint8Array(await file.arrayBuffer());
    // A workbook is a zip archive, and only a workbook needs openpyxl.
    if (bytes[0] === 0x50 && bytes[1] === 0x4b) {
      for (const address of workbook.splice(0)) unpack(pyodide, await download(address));
    }
    content = toBytes(bytes);
  }
  const { replies } = pyodide.pyimport("lab.markup");
  const steps = replies(name, JSON.stringify(request), content);
  let finished = false;
  try {
    while (!stopping && !finished) {
      const step = steps.next();
      const reply = step.done ? undefined : JSON.parse(step.value);
      finished = step.done || reply.progress === null;
      if (reply) postMessage({ reply });
      // Only between steps can a message to stop arrive.
      if (!finished) await new Promise((resume) => setTimeout(resume));
    }
  } finally {
    steps.destroy();
    content?.destroy();
  }
  postMessage({ finished });
}

async function runCell(request) {
  const { pyodide } = await started;
  const report = (kind, value) => postMessage({ report: [kind, value] });
  postMessage({ ran: pyodide.pyimport("live.runner").answer(JSON.stringify(request), report) });
}

self.onmessage = ({ data }) => {
  stopping = Boolean(data.stop);
  if (data.start) {
    started = start(data.start);
    started.catch(fail);
  } else if (data.request) {
    answer(data.request).catch(fail);
  } else if (data.cell) {
    runCell(data.cell).catch(fail);
  }
};
