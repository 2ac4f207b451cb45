// Run files as text: what the editor starts from.

import { dump } from "../../vendor/js-yaml/js-yaml.esm.min.mjs";

const SETTINGS = `
nsga2: {population_size: 100, generations: 250}
# For a proved front, use this instead of nsga2. Epsilon is in the objectives' units.
# branch_and_bound: {epsilon: [0.01]}

# A smooth replay, even of a run that is over in a blink.
snapshots: {every_generations: 10}
`;

export const STARTER = `# A can that uses little metal, holds a lot and fits the hand. Make it your own.
problem:
  name: can
  variables:
    - {name: radius, lower: 2, upper: 8}
    - {name: height, lower: 5, upper: 20}
  definitions:
    - {name: lid, formula: pi * radius^2}
  objectives:
    - {name: metal, formula: 2 * lid + 2 * pi * radius * height}
    - {name: volume, formula: lid * height, maximize: true}
  constraints:
    - {name: fits_hand, formula: height >= 3 * radius}
${SETTINGS}`;

export const MODEL_SETTINGS = `# The model's file gives the problem. These are the settings of its run.
linear: {points: 100}
# For every non-dominated point, or every corner, use this instead.
# linear: {complete: true}
`;

const snakeCase = (name) => name.replace(/(?<=[a-z0-9])[A-Z]/g, "_$&").toLowerCase();

export const specText = (spec) => dump(withSnakeCaseKeys(spec), { flowLevel: 3, lineWidth: -1 });

export const problemText = (problem) => specText({ problem }) + SETTINGS;

function withSnakeCaseKeys(node) {
  if (Array.isArray(node)) return node.map(withSnakeCaseKeys);
  if (typeof node !== "object") return node;
  const entries = Object.entries(node);
  return Object.fromEntries(entries.map(([key, x]) => [snakeCase(key), withSnakeCaseKeys(x)]));
}

/** Reads a file as editors save it: UTF-16 with its mark, UTF-8, or the Western code page. */
export async function readText(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const marked = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.subarray(0, 2).join()];
  try {
    return new TextDecoder(marked ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}
