// The API's JSON as plain values. On the wire, zeros and empty lists are left out, and 64-bit
// integers and infinities are strings.

const number = (value) => Number(value ?? 0);
const numbers = (values = []) => values.map(Number);
const word = (value, prefix) => (value ?? "").replace(prefix, "").toLowerCase();

export function readSolution({ variables, objectives, violation }) {
  return {
    variables: numbers(variables),
    objectives: numbers(objectives),
    violation: number(violation),
  };
}

export function readFront(front = {}) {
  const objectiveNames = front.objectiveNames ?? [];
  return {
    objectiveNames,
    variableNames: front.variableNames ?? [],
    maximize: objectiveNames.map((_, i) => front.maximize?.[i] ?? false),
    noneFeasible: front.noneFeasible ?? false,
    solutions: (front.solutions ?? []).map(readSolution),
  };
}

export function readSnapshot(snapshot = {}) {
  const guarantee = snapshot.guarantee ?? {};
  return {
    sequence: number(snapshot.sequence),
    state: word(snapshot.state, "RUN_STATE_"),
    generation: number(snapshot.generation),
    evaluations: number(snapshot.evaluations),
    failedEvaluations: number(snapshot.failedEvaluations),
    boxes: number(snapshot.boxes),
    progress: number(snapshot.progress),
    elapsedSeconds: number(snapshot.elapsedSeconds),
    front: readFront(snapshot.front),
    totalSolutions: number(snapshot.totalSolutions),
    hypervolume: Number(snapshot.hypervolume), // NaN when it was not measured.
    guarantee: {
      kind: word(guarantee.kind, "GUARANTEE_KIND_") || "none",
      statement: guarantee.statement ?? "",
      counterexamples: (guarantee.counterexamples ?? []).map(readSolution),
    },
    stopReason: snapshot.stopReason ?? "",
    warnings: snapshot.warnings ?? [],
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
    latest: readSnapshot(run.latest),
    created: new Date(run.createTime),
  };
}

export const isLive = (state) => state === "queued" || state === "running";

export function specOf(run) {
  if (!run.spec) throw new Error("This run's spec is too large for the server to send back.");
  return run.spec;
}
