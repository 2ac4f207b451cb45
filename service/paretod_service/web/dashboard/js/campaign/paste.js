// Cells that were copied from a spreadsheet.

const folded = (name) => name.toLowerCase().replace(/[\s_"]/g, "");

/** A list of cells for each line. */
export const pastedBlock = (text) =>
  text
    .replace(/\r?\n$/, "")
    .split(/\r?\n/)
    .map((line) => line.split("\t"));

/**
 * Whether one of the first lines names a column, with or without its unit, and has no number.
 * @param {import("./cells.js").Field[]} fields
 */
export function hasHeadings(text, fields) {
  const names = new Set(fields.map(({ name }) => folded(name)));
  const isName = (cell) => names.has(folded(cell)) || names.has(folded(cell.replace(/[([].*/, "")));
  const isNumber = (cell) => cell.trim() && Number.isFinite(Number(cell));
  const lines = text.split("\n", 3).map((line) => line.split(/[\t;,]/));
  return lines.some((cells) => cells.some(isName) && !cells.some(isNumber));
}

/** Each line's texts by the keys of their columns, starting at the column with that key. */
export function laidOut(block, fields, key) {
  const start = fields.findIndex((each) => each.key === key);
  const columns = start < 0 ? [] : fields.slice(start);
  const isTyped = (i) => i < columns.length && columns[i].kind !== "computed";
  if (block.some((cells) => cells.some((cell, i) => cell.trim() && !isTyped(i)))) {
    throw new Error("Those cells do not fit from the cursor on. Copy their headings with them.");
  }
  const entry = (cell, i) => (isTyped(i) ? [[columns[i].key, cell]] : []);
  return block.map((cells) => Object.fromEntries(cells.flatMap(entry)));
}
