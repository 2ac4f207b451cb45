// The front as the CSV that `paretod run --out` writes. A browser test holds the two equal.

import { eachPage } from "./pages.js";

// A spreadsheet would run these as formulas, and a reader would skip a first cell with # or %.
const ACTIVE = /^'*(\s*[-=+@\t\r#%\uff1d\uff0b\uff0d\uff20]|\/\/)/;
const LINE_BREAK = /\r\n|[\n\r\v\f\x1c-\x1e\x85\u2028\u2029]/g;

/**
 * The designs of the whole front that pass `wanted`, in pieces.
 * @param {import("./explorer.js").Origin} origin
 */
export async function csvParts({ ownId, front: fileFront, details }, wanted, signal) {
  let parts = [];
  const take = (front, first) => {
    if (first) parts = [header(front, details)];
    const options = front.variableNames.map((name) => front.options.get(name)?.map(textCell));
    const rows = front.solutions
      .filter(wanted)
      .map((design) => row(design, front, options, details));
    parts.push(rows.join(""));
  };
  if (ownId) await eachPage(ownId, signal, take);
  else take(fileFront, true);
  return parts;
}

function header(front, details) {
  const { variableNames, objectiveNames, constraintNames, outputNames, maximize } = front;
  const taken = new Set([...variableNames, ...outputNames]);
  const constraints = constraintNames.map((name) =>
    taken.has(name) ? `${name} (constraint)` : name,
  );
  const names = [
    ...variableNames,
    ...objectiveNames.map((name, i) => `${name} (${maximize[i] ? "max" : "min"})`),
    ...(front.noneFeasible ? ["violation (total)"] : []),
    ...(details ? [...constraints, ...outputNames] : []),
  ];
  // Excel takes a file without the mark for the local code page.
  const mark = /[^\0-\x7f]/.test([names, ...front.options.values()].join("")) ? "\ufeff" : "";
  return `${mark}${names.map((name) => textCell(name.replace(LINE_BREAK, " "))).join(",")}\n`;
}

function textCell(line) {
  const text = ACTIVE.test(line) ? `'${line}` : line;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function row(
  { variables, objectives, violation, constraints, outputs },
  { noneFeasible },
  options,
  details,
) {
  const values = [
    ...variables,
    ...objectives,
    ...(noneFeasible ? [violation] : []),
    ...(details ? [...constraints, ...outputs] : []),
  ];
  return `${values.map((x, i) => options[i]?.[x - 1] ?? exact(x)).join(",")}\n`;
}

/** The shortest text that reads back as the same number, spelt as Python spells it. */
function exact(x) {
  const size = Math.abs(x);
  if (Number.isNaN(x)) return "nan";
  if (size === Infinity) return x > 0 ? "inf" : "-inf";
  if (Object.is(x, -0)) return "-0";
  if (size === 0 || (size >= 1e-4 && size < 1e16)) return String(x);
  return x.toExponential().replace(/(?<=e[+-])\d$/, "0$&");
}
