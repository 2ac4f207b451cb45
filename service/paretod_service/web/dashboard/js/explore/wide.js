// Fronts whose designs have too many values to send together, as a large linear model's have.

import { callPatiently } from "../api.js";
import { readDesign, readFront } from "../messages.js";
import { columnsOf } from "./columns.js";

const narrowed = new WeakMap();

/** @param {import("../messages.js").Front} front */
export function objectivesOnly(front) {
  if (!narrowed.has(front)) {
    const none = { variables: [], constraints: [], outputs: [] };
    const solutions = front.solutions.map((design) => ({ ...design, ...none }));
    const names = { variableNames: [], constraintNames: [], outputNames: [] };
    narrowed.set(front, { ...front, ...names, solutions });
  }
  return narrowed.get(front);
}

/** One design with all its values, their columns, and the answer that has its prices. */
export async function readWideDesign(runId, { objectives }, signal) {
  const preference = { referencePoint: { points: [{ values: objectives }] } };
  const answer = await callPatiently("SelectSolution", { runId, preference, names: true }, signal);
  const { solution, names, outputNames, margins = [] } = answer;
  const design = readDesign(solution);
  if (String(design.objectives) !== String(objectives)) {
    throw new Error("This design is no longer on the run's front, so its values were not kept.");
  }
  // A margin is its constraint's tolerance less its value, so with no tolerance it is the negative.
  design.constraints = margins.map(({ margin = 0 }) => -margin);
  const front = readFront({
    ...names,
    outputNames,
    constraintNames: margins.map(({ name }) => name),
    bindingMargins: margins.map(({ binds }) => (binds ? Infinity : 0)),
  });
  return { design, columns: columnsOf(front), answer };
}
