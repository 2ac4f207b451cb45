// The table as CSV. Its first columns are those that `paretod run --out` writes, and a browser test
// holds the two equal. The rest are what the page shows besides.

import { columnsOf, ofKind, sameDesign } from "./columns.js";
import { eachPage } from "./pages.js";
import { sortedBy } from "./table.js";

// A spreadsheet would run these as formulas, and a reader would skip a first cell with # or %.
const ACTIVE = /^'*(\s*[-=+@\t\r#%\uff1d\uff0b\uff0d\uff20]|\/\/)/;
const LINE_BREAK = /\r\n|[\n\r\v\f\x1c-\x1e\x85\u2028\u2029]/g;

/**
 * The lines for the designs of the whole front that pass `wanted`.
 * @param {import("./explorer.js").Origin} origin
 */
export async function csvLines(origin, { wanted, sort, pick, method, pinned }, signal) {
  let [front, designs] = [origin.front, origin.front.solutions];
  if (origin.ownId) {
    await eachPage(origin.ownId, signal, (page, first) => {
      [front, designs] = first ? [page, page.solutions] : [front, designs.concat(page.solutions)];
    });
  }
  const columns = columnsOf(front);
  // In a file, two rows may be alike.
  const same = (a, b) => sameDesign(a, b) && (origin.ownId || a.index === b.index);
  const yesOrNo = (fact) => (fact ? "yes" : "no");
  const anySampled = designs.some(({ sampled }) => sampled);
  const fields = frontFields(front, columns, origin.details, anySampled);
  const added = [
    ...(origin.details ? [] : ofKind(columns, "output").map((column) => field(column))),
    ...ofKind(columns, "constraint").map(({ name, of }) => [`${name} margin`, (d) => exact(of(d))]),
    ["design", ({ index }) => index + 1],
    ["pick", (design) => (same(design, pick) ? method : "")],
    ["pinned", (design) => yesOrNo(pinned.some((each) => same(design, each)))],
    ...(origin.ownId ? [] : [["dominated", ({ status }) => yesOrNo(status === "dominated")]]),
  ];
  const taken = new Set(fields.map(([name]) => name));
  for (const [name, cell] of added) {
    let free = name;
    for (let n = 2; taken.has(free); n++) free = `${name} ${n}`;
    taken.add(free);
    fields.push([free, cell]);
  }
  const names = fields.map(([name]) => textCell(name.replace(LINE_BREAK, " ")));
  // Excel takes a file without the mark for the local code page.
  const mark = /[^\0-\x7f]/.test([names, ...front.options.values()].join("")) ? "\ufeff" : "";
  const rows = sortedBy(sort, columns, designs.filter(wanted));
  return [`${mark}${names}\n`, ...rows.map((row) => `${fields.map(([, cell]) => cell(row))}\n`)];
}

/** A column's heading, and a function that gives a design's cell. */
function field({ name, raw, options }, heading = name) {
  const texts = options?.map(textCell);
  return [heading, (design) => texts?.[raw(design) - 1] ?? exact(raw(design))];
}

/** @returns {any[][]} */
function frontFields(front, columns, details, anySampled) {
  const { variableNames, outputNames, maximize, noneFeasible } = front;
  const taken = new Set([...variableNames, ...outputNames]);
  const fields = (kind, heading = (column) => column.name) =>
    ofKind(columns, kind).map((column) => field(column, heading(column)));
  const constraint = ({ name }) => (taken.has(name) ? `${name} (constraint)` : name);
  return [
    ...fields("variable"),
    ...fields("objective", ({ name, place }) => `${name} (${maximize[place] ? "max" : "min"})`),
    ...(anySampled ? [["as built", ({ sampled }) => (sampled ? "only sampled" : "proved")]] : []),
    ...(noneFeasible ? [["violation (total)", ({ violation }) => exact(violation)]] : []),
    ...(details ? [...fields("constraint", constraint), ...fields("output")] : []),
  ];
}

function textCell(line) {
  const text = ACTIVE.test(line) ? `'${line}` : line;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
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
