// Replaces the modules that a lab imports by their bytecode, since compiling them is half of its
// start. Only the browser's own version of Python can write that, so Pyodide runs here, in Node.js.
//
// Usage: node lab_bytecode.mjs PYODIDE_FOLDER STANDARD_LIBRARY.zip PACKAGE.zip ...

import { readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { argv } from "node:process";
import { pathToFileURL } from "node:url";

const [folder, library, ...packages] = argv.slice(2);
const { loadPyodide } = await import(pathToFileURL(resolve(folder, "pyodide.mjs")));
const pyodide = await loadPyodide();
for (const path of packages) pyodide.unpackArchive(new Uint8Array(readFileSync(path)), "zip");

// Bytecode is twice the size of source, so the rest stay as they are. They still work.
pyodide.runPython(`
import concurrent.futures.thread, csv, html, importlib.resources.readers, shlex, statistics
import numpy.ma, numpy.polynomial, numpy.random, numpy.typing, openpyxl

import importlib.util, marshal, sys, zipfile

imported = {name.replace(".", "/") + end for name in sys.modules for end in (".py", "/__init__.py")}
# The twelve zeros stand for the flags, date and size of a source that is not shipped.
header = importlib.util.MAGIC_NUMBER + bytes(12)
`);

for (const path of [library, ...packages]) {
  pyodide.FS.writeFile("source.zip", readFileSync(path));
  pyodide.runPython(`
with zipfile.ZipFile("source.zip") as source, zipfile.ZipFile("compiled.zip", "w") as compiled:
    for name in source.namelist():
        content = source.read(name)
        if name in imported:
            content = header + marshal.dumps(compile(content, name, "exec", dont_inherit=True))
            name += "c"
        compiled.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
`);
  writeFileSync(path, pyodide.FS.readFile("compiled.zip"));
}
