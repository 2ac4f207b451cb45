// Numbers, times and states as people read them. Values use a point, as run files do.

const STATES = {
  queued: { label: "Queued", tone: "plain" },
  running: { label: "Running", tone: "live" },
  succeeded: { label: "Finished", tone: "good" },
  cancelled: { label: "Cancelled", tone: "plain" },
  failed: { label: "Failed", tone: "bad" },
};

/** A run that found no feasible design has ended well, but must not look like a success. */
export const stateOf = ({ state, latest }) =>
  state === "succeeded" && latest.front.noneFeasible
    ? { label: "Nothing feasible", tone: "warn" }
    : STATES[state];

export const ALGORITHMS = {
  nsga2: "NSGA-II",
  bayesian: "Bayesian optimisation",
  epsilon_ga: "Epsilon GA",
  branch_and_bound: "Branch and bound",
  linear: "Linear solver",
  certify: "Proof",
};

/** A proof has its parent's name, so its title says what it is. */
export const runTitle = ({ algorithm, name }) =>
  algorithm === "certify" ? `Proof of ${name}` : name;

export function value(x, digits = 5) {
  if (!Number.isFinite(x)) return String(x).replace("Infinity", "∞");
  const size = Math.abs(x);
  if (size === 0) return "0";
  if (size >= 1e7 || size < 1e-4) return Number(x.toPrecision(digits)).toExponential();
  // Whole digits are never rounded away: an integer variable must read as it is.
  return String(Number(x.toPrecision(Math.max(digits, Math.ceil(Math.log10(size))))));
}

/** An axis tick is a round number already, and needs every digit where the range is narrow. */
export const tick = (x) => value(x, 13);

/** Enough digits to tell apart values that lie between `low` and `high`. */
export function digitsFor({ low, high }) {
  const shared = Math.log10(Math.max(Math.abs(low), Math.abs(high)) / (high - low));
  return Number.isFinite(shared) ? Math.min(15, Math.max(5, 4 + Math.floor(shared))) : 5;
}

/** Reads a number as people type it, with either decimal mark. Throws if that is in doubt. */
export function typedNumber(text) {
  const plain = text.trim().replace("−", "-");
  if (/^[+-]?[1-9]\d{0,2},\d{3}$/.test(plain)) {
    throw new Error(`“${plain}” can be read in two ways. Write it without a comma.`);
  }
  const x =
    /^[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/i.test(plain) && Number(plain.replace(",", "."));
  if (!Number.isFinite(x)) throw new Error(`“${plain}” is not a plain number.`);
  return Number(x);
}

export const count = (n) => (n < 1e15 ? n.toLocaleString("en-US") : value(n, 3));
export const counted = (n, noun) => `${count(n)} ${noun}${n === 1 ? "" : "s"}`;
export const percent = (share) => `${Math.floor(100 * share + 1e-9)}%`;

export const signed = (x, digits = 3) => `${x < 0 ? "−" : "+"}${value(Math.abs(x), digits)}`;
export const listed = (words) => new Intl.ListFormat("en-GB").format(words);

export function duration(seconds) {
  if (seconds < 10) return `${seconds.toFixed(2)} s`;
  if (seconds < 120) return `${seconds.toFixed(0)} s`;
  if (seconds < 7200) return `${(seconds / 60).toFixed(1)} min`;
  if (seconds < 172800) return `${(seconds / 3600).toFixed(1)} h`;
  return `${(seconds / 86400).toFixed(1)} days`;
}

export function moment(date) {
  const today = date.toDateString() === new Date().toDateString();
  return date.toLocaleString([], today ? { timeStyle: "short" } : { dateStyle: "medium" });
}
