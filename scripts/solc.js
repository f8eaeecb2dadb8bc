#!/usr/bin/env node
// solc-js behind the two options of the native compiler that Brownie, Forge and our own build use.
// contracts.mk copies this file under .tools/, where `require` finds the pinned compiler.
const fs = require("node:fs");
const solc = require("solc");

function readImport(path) {
  try {
    return { contents: fs.readFileSync(path, "utf8") };
  } catch (error) {
    return { error: error.message };
  }
}

if (process.argv.includes("--version")) {
  console.log(`solc, the solidity compiler commandline interface\nVersion: ${solc.version()}`);
} else if (process.argv.includes("--standard-json")) {
  const chunks = [];
  process.stdin.on("data", (chunk) => chunks.push(chunk));
  process.stdin.on("end", () => {
    process.stdout.write(solc.compile(Buffer.concat(chunks).toString("utf8"), { import: readImport }));
  });
} else {
  console.error("This solc answers only --version and --standard-json.");
  process.exitCode = 2;
}
