// A run in words and figures: its heading, progress, warnings and guarantee.

import {
  byId,
  definitions,
  element,
  notice,
  setBadge,
  setChildren,
  setMessage,
  setText,
  setTitle,
} from "../dom.js";
import { ALGORITHMS, count, duration, percent, runTitle, stateOf } from "../format.js";
import { isLive } from "../messages.js";
import { runLink } from "../routes.js";
import { guidanceNote } from "./steer.js";

const EARLY_STOPS = {
  max_evaluations: "Stopped at its limit of evaluations.",
  max_seconds: "Stopped at its time limit.",
  max_boxes: "Stopped at its limit of boxes.",
  resolution: "Stopped where its boxes could be split no further.",
  stalled: "Stopped because the front no longer improved.",
  archive_full: "Stopped because the front reached the server's size limit.",
};

export function showHeading(run) {
  const seed = run.spec?.seed === undefined ? [] : [`seed ${run.spec.seed}`];
  const about = [ALGORITHMS[run.algorithm] ?? run.algorithm, ...seed, `run ${run.id}`];
  if (run.owner) about.push(`by ${run.owner}`);
  const { certify, nsga2, bayesian, linear } = run.spec ?? {};
  const parent = certify?.runId ?? (nsga2 ?? bayesian ?? linear)?.continueFrom;
  const line = element("span", {}, about.join(" · "));
  if (parent)
    line.append(
      certify ? " · proves " : " · continues ",
      element("a", { href: runLink(parent) }, `run ${parent}`),
    );
  setTitle(runTitle(run));
  setText(byId("name"), runTitle(run));
  setChildren(byId("about"), [line]);
  setBadge(byId("state"), stateOf(run));
  setMessage(byId("failure"), run.state === "failed" ? `The run failed: ${run.latest.error}` : "");
}

export function showProgress(run, snapshot) {
  const { failedEvaluations, front } = snapshot;
  const step = run.algorithm === "linear" ? "Round" : "Generation";
  const figures = [
    ["Progress", percent(snapshot.progress)],
    snapshot.boxes ? ["Boxes", count(snapshot.boxes)] : [step, count(snapshot.generation)],
    ["Evaluations", count(snapshot.evaluations)],
    ["Failed evaluations", count(failedEvaluations), failedEvaluations ? "bad-text" : ""],
    ["Designs on the front", count(front.noneFeasible ? 0 : snapshot.totalSolutions)],
    ["Time", duration(snapshot.elapsedSeconds)],
  ];
  setChildren(byId("figures"), definitions(figures));
  byId("progress").value = snapshot.progress;
  setText(
    byId("front-title"),
    front.noneFeasible ? "Nothing feasible found" : run.preference ? "Steered front" : "Front",
  );
  setText(byId("front-empty"), front.solutions.length ? "" : whyEmpty(run, snapshot));
}

function whyEmpty(run, snapshot) {
  if (snapshot.conflict.length) return "No design is feasible.";
  if (snapshot.totalSolutions) return "Loading…";
  if (snapshot.sequence < run.latest.sequence) return "No designs yet.";
  if (run.state === "queued") return "Waiting for its turn on the server.";
  return isLive(run.state) ? "Waiting for the first designs." : "This run found no design.";
}

/** From the newest snapshot even during a replay, so that the page does not jump. */
export function showNotes(run, { notices, stopReason, conflict, front }, evaluationsCut) {
  const notes = notices
    .filter(({ code }) => !(conflict.length && code === "nothing_feasible"))
    .map(({ message }) => notice("warn", message));
  if (conflict.length) notes.unshift(conflictNote(conflict));
  if (run.preference) notes.unshift(notice("live", guidanceNote(run, front.objectiveNames)));
  if (stopReason in EARLY_STOPS) notes.push(notice("plain", EARLY_STOPS[stopReason]));
  if (evaluationsCut)
    notes.push(notice("plain", "Only the first 20,000 evaluations are shown beside the front."));
  if (isLive(run.state) && run.spec?.problem?.clientEvaluated) {
    const command = `paretod worker ${run.id} --server ADDRESS -- ./simulator`;
    notes.push(notice("live", `Your own workers evaluate this run: ${command}`));
  }
  setChildren(byId("notes"), notes);
}

function conflictNote(conflict) {
  const words =
    "These cannot all hold together, although they can once any one of them is left out:";
  const items = conflict.map((name) => element("li", {}, name));
  const list = element("ul", { className: "chips" }, ...items);
  return element("div", { id: "conflict", className: "notice bad" }, words, list);
}
