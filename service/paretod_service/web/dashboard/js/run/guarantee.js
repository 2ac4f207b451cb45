// What is known of a front's quality: from its own run, and from the proofs that were made of it.

import { callPatiently } from "../api.js";
import { byId, element, setBadge, setChildren, setText, tableHead, tableRow } from "../dom.js";
import { canPickFrom } from "../explore/chooser.js";
import { moment } from "../format.js";
import { isLive, isOutside, readRun } from "../messages.js";
import { runLink } from "../routes.js";

const KINDS = {
  none: { label: "None", tone: "plain" },
  probabilistic: { label: "Probable", tone: "live" },
  exhaustive: { label: "Whole grid searched", tone: "good" },
};

const fallsShort = ({ epsilon, asked }) => epsilon.some((x, i) => x > asked[i] * (1 + 1e-9));

/** Green only for what was asked for. The report has the same rule. */
function verdict({ guarantee, stopReason, conflict }) {
  const cut = stopReason !== "completed";
  const short = { label: stopReason ? "Stopped short" : "Not finished", tone: "warn" };
  if (conflict.length) return { label: "Infeasible", tone: "warn" };
  if (guarantee.complete) return { label: "Whole front", tone: "good" };
  if (guarantee.bySolver) return cut ? short : { label: "Solver bounds", tone: "good" };
  const { proved = 0, sampled = 0 } = guarantee.tolerances ?? {};
  if (guarantee.kind === "none" && Number(sampled)) {
    return { label: "Not all proved as built", tone: "warn" };
  }
  if (guarantee.kind === "none" && Number(proved)) return { label: "Holds as built", tone: "good" };
  if (guarantee.kind !== "proved") return KINDS[guarantee.kind];
  // Earlier versions did not store what was asked.
  const unknown = guarantee.epsilon.length > guarantee.asked.length;
  if (cut && (unknown || fallsShort(guarantee))) return short;
  if (fallsShort(guarantee) || guarantee.counterexamples.length) {
    return { label: "Looser than asked", tone: "warn" };
  }
  return { label: "Proved", tone: "good" };
}

/** The runs that prove this one's front, newest first. */
export async function readProofs(runId, signal) {
  const { runs = [] } = await callPatiently("ListRuns", { proofsOf: runId }, signal);
  return runs.map(readRun);
}

export function canBeProved(run, { front, guarantee }) {
  const { variables = [], matrix } = run.spec?.problem ?? {};
  const known = guarantee.kind === "proved" || guarantee.bySolver;
  const refused = matrix || guarantee.tolerances || variables.some((each) => each.permutation);
  return !isLive(run.state) && canPickFrom(front) && !known && !refused && !isOutside(run);
}

/** A proof of the front speaks for it, where the run itself promised nothing. */
export function showGuarantee(snapshot, proofs) {
  const proved = proofs.filter(({ latest }) => latest.guarantee.kind === "proved");
  const best = proved.find(({ latest }) => latest.stopReason === "completed") ?? proved[0];
  const shown = snapshot.guarantee.kind === "none" && best ? best.latest : snapshot;
  const { statement, epsilon, asked } = shown.guarantee;
  setBadge(byId("guarantee-kind"), verdict(shown));
  setText(byId("guarantee"), statement || "Nothing is promised yet.");

  const rows = asked.map((x, i) => {
    const className = epsilon[i] <= x * (1 + 1e-9) ? "" : "warn";
    const reached = element("td", { className }, i < epsilon.length ? roundedUp(epsilon[i]) : "–");
    return tableRow(snapshot.front.objectiveNames[i], roundedUp(x), reached);
  });
  const parts = [tableHead(["Within", "Asked", "Proved"]), element("tbody", {}, ...rows)];
  setChildren(byId("epsilons"), rows.length ? parts : []);
  setChildren(byId("proofs"), proofs.map(proofItem));
}

function proofItem({ id, created, latest }) {
  const link = element("a", { href: runLink(id) }, `Proof ${id}`);
  return element("li", {}, link, ` · ${verdict(latest).label} · ${moment(created)}`);
}

/** As in the statement: a bound is never shown as smaller than it is. */
function roundedUp(x) {
  const notation = x && (x < 1e-4 || x >= 1e7) ? "scientific" : "standard";
  const settings = { maximumSignificantDigits: 3, roundingMode: "ceil", useGrouping: false };
  return x.toLocaleString("en-US", { ...settings, notation }).toLowerCase();
}
