// Runs a script on MicroPython for WebAssembly: `node micropython32.mjs MODULE SCRIPT ARGUMENT`.
// It cannot see the host's files, so it gets copies of those that are named, and of MICROPYPATH.
// It collects no garbage until the script ends.
import { readFileSync, readdirSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";

// Most calls look their function up in one table that never changes, which takes a third of the time.
const [functions, lookUp] = [[], WebAssembly.Table.prototype.get];
WebAssembly.Table.prototype.get = function (index) {
  return (functions[index] ??= lookUp.call(this, index));
};

const [module, ...argv] = process.argv.slice(2);
const folders = process.env.MICROPYPATH.split(":");
const { loadMicroPython } = await import(pathToFileURL(module));
const python = await loadMicroPython();

function copy(path) {
  if (statSync(path).isDirectory()) {
    for (const name of readdirSync(path)) {
      if (name.endsWith(".py") || /^(?!__)\w+$/.test(name)) copy(join(path, name));
    }
  } else {
    python.FS.mkdirTree(dirname(path));
    python.FS.writeFile(path, readFileSync(path));
  }
}

[...folders, ...argv].forEach(copy);
try {
  python.runPython(`
import sys
sys.argv.extend(${JSON.stringify(argv)})
sys.path[:1] = ${JSON.stringify([dirname(argv[0]), ...folders])}
exec(compile(open(sys.argv[0]).read(), sys.argv[0], "exec"), {"__name__": "__main__"})
`);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
