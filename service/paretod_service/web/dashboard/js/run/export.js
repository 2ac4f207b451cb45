// The whole front as the CSV that `paretod run --out` writes. A browser test holds the two equal.

import { call } from "../api.js";
import { element } from "../dom.js";
import { readFront } from "../messages.js";

// A spreadsheet would run these as formulas, and a reader would skip a first cell with # or %.
const ACTIVE = /^'*(\s*[-=+@\t\r#%\uff1d\uff0b\uff0d\uff20]|\/\/)/;
const LINE_BREAK = /\r\n|[\n\r\v\f\x1c-\x1e\x85\u2028\u2029]/g;
const ATTEMPTS = 3;

export async function exportFront(run, signal) {
  const parts = await csvParts(run.id, signal);
  const href = URL.createObjectURL(new Blob(parts, { type: "text/csv" }));
  const name = run.name.replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "") || "front";
  element("a", { href, download: `${name}-${run.id}.csv` }).click();
  // Some browsers start to read only after the user has chosen a folder.
  signal.addEventListener("abort", () => URL.revokeObjectURL(href));
}

async function csvParts(runId, signal) {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    try {
      return await readPages(runId, signal);
    } catch (error) {
      if (error.code !== "aborted") throw error;
    }
  }
  throw new Error("The front changes faster than it can be read. Export it once the run has ended.");
}

async function readPages(runId, signal) {
  const parts = [];
  let pageToken;
  do {
    const page = await call("GetFront", { runId, pageToken }, signal);
    const front = readFront(page.front);
    if (!pageToken) parts.push(header(front));
    parts.push(front.solutions.map((solution) => row(solution, front)).join(""));
    pageToken = page.nextPageToken;
  } while (pageToken);
  return parts;
}

function header({ variableNames, objectiveNames, maximize, noneFeasible }) {
  const names = [
    ...variableNames,
    ...objectiveNames.map((name, i) => `${name} (${maximize[i] ? "max" : "min"})`),
    ...(noneFeasible ? ["violation (total)"] : []),
  ];
  // Excel takes a file without the mark for the local code page.
  const mark = /[^\0-\x7f]/.test(names.join("")) ? "\ufeff" : "";
  return `${mark}${names.map(textCell).join(",")}\n`;
}

function textCell(name) {
  const line = name.replace(LINE_BREAK, " ");
  const text = ACTIVE.test(line) ? `'${line}` : line;
  return /[",]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function row({ variables, objectives, violation }, { noneFeasible }) {
  const values = [...variables, ...objectives, ...(noneFeasible ? [violation] : [])];
  return `${values.map(exact).join(",")}\n`;
}

/** The shortest text that reads back as the same number, spelt as Python spells it. */
function exact(x) {
  const size = Math.abs(x);
  if (size === Infinity) return x > 0 ? "inf" : "-inf";
  if (size === 0 || (size >= 1e-4 && size < 1e16)) return String(x);
  return x.toExponential().replace(/(?<=e[+-])\d$/, "0$&");
}
