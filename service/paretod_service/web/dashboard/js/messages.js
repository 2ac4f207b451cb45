// The API's JSON as plain values. On the wire, zeros and empty lists are left out, and 64-bit
// integers and infinities are strings.

const number = (value) => Number(value ?? 0);
const numbers = (values = []) => values.map(Number);
const word = (value, prefix) => (value ?? "").replace(prefix, "").toLowerCase();

/**
 * @typedef {object} Design
 * @property {number[]} variables
 * @property {number[]} objectives
 * @property {number[]} constraints
 * @property {number[]} outputs
 * @property {number} [violation]
 * @property {number} [index] Its row in the whole front, if that is known.
 * @property {boolean} [sampled] It is not proved to hold throughout its tolerances.
 * @property {string} [id] Its evaluation, for a design that is not on the front.
 * @property {string} [noun] What its id is the id of, if that is no evaluation.
 * @property {string} [status] Why it is not: a key of STATUSES.
 * @property {string} [error]
 * @property {string} [run] The overlaid run that it belongs to.
 * @typedef {ReturnType<typeof readFront>} Front
 */

/** @returns {Design} */
export function readDesign(
  { variables, objectives, constraints, outputs, violation },
  index = undefined,
) {
  return {
    variables: numbers(variables),
    objectives: numbers(objectives),
    constraints: numbers(constraints),
    outputs: numbers(outputs),
    violation: number(violation),
    index,
  };
}

/** `start` is the row of its first design in the whole front, or null if it was thinned. */
export function readFront(front = {}, start = 0) {
  /** @type {string[]} */
  const objectiveNames = front.objectiveNames ?? [];
  /** @type {Map<string, string[]>} */
  const options = new Map(
    (front.variableOptions ?? []).map((each) => [each.variable, each.options]),
  );
  /** @type {Design[]} */
  const solutions = (front.solutions ?? []).map((each, i) =>
    readDesign(each, start === null ? undefined : start + i),
  );
  for (const row of front.sampledRows ?? []) solutions[row].sampled = true;
  return {
    objectiveNames,
    variableNames: front.variableNames ?? [],
    constraintNames: front.constraintNames ?? [],
    outputNames: front.outputNames ?? [],
    tolerances: numbers(front.constraintTolerances),
    bindingMargins: numbers(front.bindingMargins),
    maximize: objectiveNames.map((_, i) => front.maximize?.[i] ?? false),
    /** @type {boolean[]} */
    log: front.log ?? [],
    /** @type {boolean[]} */
    logAxes: front.logAxes ?? [],
    noneFeasible: front.noneFeasible ?? false,
    options,
    solutions,
  };
}

export const namesOf = (front) => [
  ...front.objectiveNames,
  ...front.variableNames,
  ...front.outputNames,
  ...front.constraintNames,
];

/** @returns {{code: string, message: string}[]} */
export const readNotices = ({ notices = undefined, warnings = [] }) =>
  notices ?? warnings.map((message) => ({ code: "", message }));

/** JSON has no NaN or infinity, so the API spells them as text. */
export const wireNumber = (x) => (Number.isFinite(x) ? x : String(x));

/** @param {Front} front A file's, which has no constraints or outputs. */
export function frontMessage({ objectiveNames, variableNames, maximize, options, solutions }) {
  return {
    objectiveNames,
    variableNames,
    maximize,
    variableOptions: [...options].map(([variable, names]) => ({ variable, options: names })),
    solutions: solutions.map(({ variables, objectives }) => ({
      variables: variables.map(wireNumber),
      objectives,
    })),
  };
}

function readGuarantee(guarantee = {}) {
  return {
    kind: word(guarantee.kind, "GUARANTEE_KIND_") || "none",
    statement: guarantee.statement ?? "",
    epsilon: numbers(guarantee.epsilon),
    asked: numbers(guarantee.askedEpsilon),
    bySolver: guarantee.gap !== undefined,
    tolerances: guarantee.tolerances,
    complete: guarantee.complete ?? false,
    counterexamples: (guarantee.counterexamples ?? []).map((each) => readDesign(each)),
  };
}

export function readSnapshot(snapshot = {}) {
  const thinned = (snapshot.front?.solutions?.length ?? 0) < number(snapshot.totalSolutions);
  return {
    sequence: number(snapshot.sequence),
    state: word(snapshot.state, "RUN_STATE_"),
    generation: number(snapshot.generation),
    evaluations: number(snapshot.evaluations),
    failedEvaluations: number(snapshot.failedEvaluations),
    boxes: number(snapshot.boxes),
    progress: number(snapshot.progress),
    elapsedSeconds: number(snapshot.elapsedSeconds),
    front: readFront(snapshot.front, thinned ? null : 0),
    detailCount: number(snapshot.detailCount),
    totalSolutions: number(snapshot.totalSolutions),
    hypervolume: Number(snapshot.hypervolume), // NaN when it was not measured.
    guarantee: readGuarantee(snapshot.guarantee),
    withoutTolerances: readFront(snapshot.frontWithoutTolerances, null).solutions.map((design) => ({
      ...design,
      run: "the front without tolerances",
    })),
    conflict: snapshot.conflict ?? [],
    stopReason: snapshot.stopReason ?? "",
    notices: readNotices(snapshot),
    error: snapshot.error ?? "",
  };
}

export function readRun(run) {
  return {
    id: run.runId,
    name: run.name || "Unnamed problem",
    state: word(run.state, "RUN_STATE_"),
    algorithm: run.algorithm,
    spec: run.spec, // Kept as it came, to be sent back.
    preference: run.preference,
    owner: run.owner ?? "",
    latest: readSnapshot(run.latest),
    created: new Date(run.createTime),
  };
}

export const isLive = (state) => state === "queued" || state === "running";

export const isOutside = ({ spec }) =>
  Boolean(spec?.problem?.clientEvaluated || spec?.problem?.plugin);
