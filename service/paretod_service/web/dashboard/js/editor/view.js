// Edits a run file, checks it while it is typed, and starts it.

import { call, callPatiently, createRun } from "../api.js";
import { byId, definitions, element, mount, notice, onPress, setChildren } from "../dom.js";
import { count, duration } from "../format.js";
import { readRun, specOf } from "../messages.js";
import { coalesced } from "../pacing.js";
import { runLink } from "../routes.js";
import { STARTER, problemText, readText, specText } from "./run-file.js";
import { Sheet } from "./sheet.js";

const DRAFT = "paretod.draft";
const PAUSE_MILLISECONDS = 500;

/** Opens on the built-in of that name, or else on the draft. */
export async function showEditor(signal, builtin) {
  const sheet = openEditor(signal);
  if (!builtin) sheet.text = sessionStorage.getItem(DRAFT) || STARTER;
  await offerBuiltins(sheet, signal, builtin);
}

/** Opens on the spec of an earlier run. */
export async function showCopy(signal, runId) {
  const sheet = openEditor(signal);
  try {
    sheet.text = specText(specOf(readRun(await callPatiently("GetRun", { runId }, signal))));
    becomeDraft();
  } catch (error) {
    sheet.showFault(error);
  }
  await offerBuiltins(sheet, signal);
}

/** From now on a reload, or Back from the run, brings the edited text and not its source. */
function becomeDraft() {
  history.replaceState(null, "", "#/new");
}

function openEditor(signal) {
  mount("editor-view", "New run");
  const planBox = byId("plan");
  let pause;
  const sheet = new Sheet(() => {
    keepDraft(sheet.text);
    planBox.ariaBusy = "true";
    clearTimeout(pause);
    pause = setTimeout(check, PAUSE_MILLISECONDS);
  });
  const parse = async (text) => (await call("ParseRunFile", { text }, signal)).spec ?? {};

  const showVerdict = (plan, fault) => {
    sheet.showFault(fault);
    setChildren(planBox, plan ? describePlan(plan) : [notice("bad", "This cannot run yet.")]);
    planBox.ariaBusy = "false";
  };

  const check = coalesced(async () => {
    const text = sheet.text;
    const [plan, fault] = await parse(text)
      .then((spec) => call("PlanRun", { spec }, signal))
      .then(
        (answer) => [answer, null],
        (error) => [null, error],
      );
    if (text === sheet.text) showVerdict(plan, fault);
  });

  const start = async () => {
    const runId = await createRun(await parse(sheet.text));
    if (!signal.aborted) location.hash = runLink(runId);
  };
  onPress(byId("start"), start, (error) => {
    showVerdict(null, error);
    sheet.goToFault();
  });
  byId("run-file").addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) byId("start").click();
  });
  byId("open").addEventListener("click", () => byId("file").click());
  byId("file").addEventListener("change", async ({ target }) => {
    if (target.files.length) sheet.text = await readText(target.files[0]);
    target.value = ""; // So that the same file can be opened again.
  });
  return sheet;
}

function keepDraft(text) {
  try {
    sessionStorage.setItem(DRAFT, text);
  } catch {
    sessionStorage.removeItem(DRAFT); // Too large to keep, and an older draft would mislead.
  }
}

async function offerBuiltins(sheet, signal, chosen) {
  const select = byId("example");
  const { problems } = await callPatiently("ListProblems", {}, signal);
  select.append(...problems.map(({ name }) => new Option(name.toUpperCase(), name)));
  const load = () => {
    const problem = problems.find(({ name }) => name === select.value);
    sheet.text = problem ? problemText(problem) : STARTER;
  };
  select.addEventListener("change", load);
  if (chosen) {
    select.value = chosen;
    load();
    becomeDraft();
  }
}

function describePlan(plan) {
  const seconds = (x) => (x < 1 ? "under a second" : `about ${duration(x)}`);
  const rows = [
    ["Grid points", plan.gridPoints, count],
    ["Generations", plan.generations, count],
    ["Evaluations", plan.evaluations, count],
    ["Time", plan.estimatedSeconds, seconds],
  ]
    .filter(([, amount]) => amount)
    .map(([term, amount, format]) => [term, format(Number(amount))]);
  return [
    notice("good", "Ready to run."),
    element("dl", { className: "facts", hidden: !rows.length }, ...definitions(rows)),
    ...(plan.warnings ?? []).map((warning) => notice("warn", warning)),
    ...(plan.advice ?? []).map((advice) => notice("live", advice)),
  ];
}
