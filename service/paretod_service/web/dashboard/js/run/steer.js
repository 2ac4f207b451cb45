// The one button that sends the search to the pick: by steering, or by a new run near it.

import { callPatiently, createRun } from "../api.js";
import { METHODS } from "../explore/preference.js";
import { requirementMessage } from "../explore/requirements.js";
import { listed, value } from "../format.js";
import { isLive } from "../messages.js";

const MORE_EVALUATIONS = 20; // For a Bayesian run, whose evaluations are costly.
const NEAR = "Search near this design";
const REQUIRED = "required: "; // Starts the name of a constraint that was a requirement.
const WHOLE_FRONT = 0.6; // The dispersion from which a region is all of it.

/** The button's label and explanation, and whether it can be pressed. */
export function steering(run) {
  if (!isLive(run.state)) {
    const size = run.algorithm === "bayesian" ? ` of ${MORE_EVALUATIONS} more evaluations` : "";
    const hint = `Starts a run${size} that fills in the front round the highlighted pick.`;
    return { label: NEAR, hint, possible: true };
  }
  if (["nsga2", "bayesian", "linear"].includes(run.algorithm)) {
    const hint = run.preference
      ? "Guides the rest of this run anew. The search applies the weights to the whole front."
      : "Guides the rest of this run to the highlighted pick.";
    return { label: "Steer here", hint, possible: true };
  }
  return { label: NEAR, hint: "This search cannot be steered. Wait for its end.", possible: false };
}

/** What guides a run, for those who did not steer it themselves. */
export function guidanceNote({ preference, algorithm }, names) {
  const { weights = [], requirements = [], dispersion, referencePoint, wmm, knee } = preference;
  const named = (texts) => listed(texts.map((text, i) => `${names[i] ?? ""} ${text}`));
  const sum = weights.reduce((a, b) => a + b, 0);
  const shares = weights.map((weight) => `${Math.round((100 * weight) / sum)}%`);
  const weighted = new Set(weights).size > 1 ? named(shares) : "equal weights";
  const points = referencePoint?.points?.map(({ values }) => named(values.map((x) => value(x))));
  const { label } = METHODS[referencePoint ? "rp" : wmm ? "wmm" : "wsfm"];
  const aim = knee
    ? "to the knee"
    : points
      ? `to ${points.join("; ")}`
      : `by ${label} with ${weighted}`;
  const limits = requirements.flatMap(({ name, atLeast, atMost }) => [
    ...(atLeast === undefined ? [] : [`${name} at least ${value(Number(atLeast))}`]),
    ...(atMost === undefined ? [] : [`${name} at most ${value(Number(atMost))}`]),
  ]);
  const effect =
    algorithm === "bayesian"
      ? " Other parts of the front get few evaluations."
      : dispersion >= WHOLE_FRONT
        ? ""
        : " Its result is only that part of the front, and picks are made within it.";
  return `Steered ${aim}${limits.length ? `, keeping ${listed(limits)}` : ""}.${effect}`;
}

const onObjective = ({ column }) => column.kind === "objective";

/** A guide to the pick itself. No method's own measure is sure to lead a search back to it. */
function aimedAtPick({ preference, pick, requirements }) {
  const { dispersion, ideal, nadir, log } = preference;
  return {
    referencePoint: { points: [{ values: pick.objectives }] },
    dispersion,
    ideal,
    nadir,
    log,
    requirements: requirements.filter(onObjective).map(requirementMessage),
  };
}

/**
 * Weights stay apt while the front still moves, so they are sent where they alone give the pick.
 * @param {import("../explore/explorer.js").Explorer} explorer
 */
export const steeringPreference = (explorer) =>
  explorer.requirements.every(onObjective) && explorer.controls.method !== "knee"
    ? explorer.preference
    : aimedAtPick(explorer);

/**
 * Starts a run round the pick, and returns its id.
 * @param {import("../explore/explorer.js").Explorer} explorer
 * @param {import("../messages.js").Front} front The one that the pick is from.
 */
export async function searchNear(run, explorer, front) {
  const spec = run.spec ?? (await callPatiently("GetRun", { runId: run.id, wholeSpec: true })).spec;
  const { limits, snapshots, nsga2, bayesian, linear, seed } = spec;
  const aimed = aimedAtPick(explorer);
  const guided = {
    continueFrom: run.id,
    preference: aimed.ideal ? aimed : { ...aimed, ...scaleOf(front) },
  };
  const place = `${front.objectiveNames[0]} ${value(explorer.pick.objectives[0], 4)}`;
  const problem = {
    ...withConstraints(spec.problem, explorer.requirements),
    name: `${run.name.replace(/, near .* \S+$/, "")}, near ${place}`,
  };
  const plain = { initialSolutions: [], keepArchive: false, generations: 0 };
  const search = bayesian
    ? { bayesian: { ...guided, noisy: bayesian.noisy, evaluations: MORE_EVALUATIONS } }
    : linear
      ? { linear: guided }
      : // A run that had no guided generations, or many, says nothing about how many this needs.
        { nsga2: { ...nsga2, ...plain, ...guided, decisionGenerations: undefined } };
  return createRun({ problem, seed, limits, snapshots, ...search });
}

/** Weights are relative to a front's extent. Keeping it lets them mean the same on the small one. */
function scaleOf({ solutions, maximize }) {
  const ends = maximize.map((larger, i) => {
    const values = solutions.map(({ objectives }) => objectives[i]).sort((a, b) => a - b);
    const [low, high] = [values[0], values.at(-1)];
    const top = high > low ? high : low + (Math.abs(low) || 1);
    return larger ? [top, low] : [low, top];
  });
  return { ideal: ends.map(([best]) => best), nadir: ends.map(([, worst]) => worst) };
}

/**
 * A search is guided only by objectives, so requirements on variables and outputs become
 * constraints. Those that no formula can state go on applying at the pick, through the link.
 */
function withConstraints(problem, requirements) {
  if (!problem.variables) return problem;
  const added = requirements
    .filter(({ column }) => ["variable", "output"].includes(column.kind))
    .filter(({ column }) => /^[\p{L}_][\p{L}\p{N}_]*(\[[\d, ]+\])?$/u.test(column.name))
    .flatMap(({ column: { name, options: names }, low, high, options }) => {
      const parts = names
        ? names
            .map((text, i) => [`is not ${text}`, `abs(${name} - ${i + 1}) >= 1`])
            .filter((_, i) => !options.includes(i + 1))
        : [
            ...(Number.isFinite(low) ? [[`at least ${low}`, `${name} >= ${low}`]] : []),
            ...(Number.isFinite(high) ? [[`at most ${high}`, `${name} <= ${high}`]] : []),
          ];
      return parts.map(([words, formula]) => ({ name: `${REQUIRED}${name} ${words}`, formula }));
    });
  const own = (problem.constraints ?? []).filter(({ name }) => !name?.startsWith(REQUIRED));
  return { ...problem, constraints: [...own, ...added] };
}
