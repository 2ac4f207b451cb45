// One run's page. Everything that changes asks for a redraw, and a redraw shows the whole state.

import { call, createRun } from "../api.js";
import { FrontChart } from "../charts/front.js";
import { HypervolumeChart } from "../charts/hypervolume.js";
import { rangesOf } from "../charts/layers.js";
import { byId, mount, onPress, setMessage, setText } from "../dom.js";
import { count } from "../format.js";
import { isLive, readSnapshot } from "../messages.js";
import { eachFrame } from "../pacing.js";
import { copyLink, runLink } from "../routes.js";
import { refreshRunList } from "../run-list.js";
import { Chooser, canPickFrom } from "./chooser.js";
import { exportFront } from "./export.js";
import { Follower } from "./follow.js";
import { showChoice, showNearest } from "./picks.js";
import { METHODS, PreferenceControls } from "./preference.js";
import { Replay } from "./replay.js";
import { refine, steering } from "./steer.js";
import { showGuarantee, showHeading, showNotes, showProgress } from "./summary.js";

export function showRun(signal, runId) {
  mount("run-view", "Run");
  new RunView(runId, signal);
}

const extent = (front) => rangesOf(front.solutions.map((solution) => solution.objectives));

function canCertify(run, { front, guarantee }) {
  const { clientEvaluated, plugin } = run.spec?.problem ?? {};
  return canPickFrom(front) && guarantee.kind !== "proved" && !clientEvaluated && !plugin;
}

class RunView {
  #runId;
  #signal;
  #run = null;
  #newest = readSnapshot();
  #controls = null; // Made once the objectives are known.
  #steered = "";
  #watchFailed = false;
  #redraw;
  #frontChart;
  #hypervolume;
  #replay;
  #chooser;
  #follower;

  constructor(runId, signal) {
    this.#runId = runId;
    this.#signal = signal;
    this.#redraw = eachFrame(() => this.#run && this.#draw(), signal);
    this.#frontChart = new FrontChart(signal, this.#redraw, (point) => {
      if (canPickFrom(this.#newest.front)) this.#controls.aimAt(point);
    });
    this.#hypervolume = new HypervolumeChart(signal);
    this.#replay = new Replay(runId, signal, this.#changed, this.#report);
    this.#chooser = new Chooser(signal, this.#redraw);
    this.#follower = new Follower(runId, this, signal);
    this.#wireButtons();
  }

  onRun(run) {
    const changed = run.state !== this.#run?.state;
    this.#run = run;
    if (!changed) return;
    this.#redraw();
    refreshRunList();
  }

  onSnapshot(snapshot) {
    this.#hypervolume.add(snapshot);
    // A stream begins with the history, which matters only to the hypervolume's chart.
    if (snapshot.sequence < this.#run.latest.sequence && !isLive(this.#run.state)) return;
    this.#newest = snapshot;
    if (snapshot.sequence > this.#run.latest.sequence) {
      this.onRun({ ...this.#run, state: snapshot.state, latest: snapshot });
    }
    if (!this.#controls && snapshot.front.objectiveNames.length) {
      const given = this.#run.spec?.nsga2?.preference;
      this.#controls = new PreferenceControls(snapshot.front, given, this.#changed);
    }
    this.#changed();
  }

  onTrouble(error) {
    if (error?.code === "not_found") {
      this.#run = null;
      byId("body").hidden = byId("actions").hidden = true;
      setText(byId("state"), "");
      this.#report(new Error("This server has no such run. It may have been deleted."));
    } else if (error || this.#watchFailed) {
      this.#report(error);
    }
    this.#watchFailed = Boolean(error);
  }

  #report = (error) => {
    if (!this.#signal.aborted) setMessage(byId("trouble"), error?.message ?? "");
  };

  #changed = () => {
    this.#redraw();
    if (!this.#controls) return;
    const past = this.#replay.frame?.front;
    // By its id the server picks from the whole front, not from the thinned one that is drawn.
    const source = past
      ? { front: { maximize: past.maximize, solutions: past.solutions } }
      : { runId: this.#runId };
    this.#chooser.update(canPickFrom(past ?? this.#newest.front) ? source : null, this.#controls);
  };

  #draw() {
    const [run, controls] = [this.#run, this.#controls];
    // The record has every figure but the designs, so it stands in until they arrive.
    const newest = this.#newest.sequence ? this.#newest : run.latest;
    const live = isLive(run.state);
    this.#replay.offer(!live && newest.sequence > 1 && newest.totalSolutions > 0);
    const shown = this.#replay.frame ?? newest;

    byId("body").hidden = byId("actions").hidden = false;
    byId("cancel").hidden = !live;
    byId("resume").hidden = live || run.state === "succeeded";
    byId("export").hidden = !newest.totalSolutions;
    byId("choice").hidden = !canPickFrom(newest.front);
    byId("certify").hidden = live || !canCertify(run, newest);
    showNearest(newest.front);
    showHeading(run);
    showNotes(run, newest);
    showProgress(run, shown);
    showGuarantee(shown.guarantee);
    this.#hypervolume.draw(shown);
    const { picks, region } = this.#chooser;
    this.#frontChart.draw(shown, { picks, region, reference: controls?.reference });
    if (!canPickFrom(newest.front)) return;

    showChoice(this.#chooser, controls.method, newest.front, extent(newest.front));
    const { label, hint, possible } = steering(run);
    setText(byId("steer"), label);
    setText(byId("steer-hint"), (live && this.#steered) || hint);
    byId("steer").disabled = !possible || Boolean(controls.fault || this.#replay.frame);
  }

  #wireButtons() {
    const runId = this.#runId;
    const change = (method) => async () => {
      await call(method, { runId });
      this.#follower.refresh();
      // The pressed button is about to go, and the focus must not go with it.
      byId("view").focus({ preventScroll: true });
    };
    const actions = {
      cancel: change("CancelRun"),
      resume: change("ResumeRun"),
      export: () => exportFront(this.#run, this.#signal),
      delete: () => this.#delete(),
      certify: async () => this.#goTo(runLink(await createRun({ certify: { runId } }))),
      steer: () => (isLive(this.#run.state) ? this.#steer() : this.#refine()),
    };
    for (const [id, action] of Object.entries(actions)) {
      onPress(byId(id), () => action().then(() => this.#report(null)), this.#report);
    }
    byId("copy").href = copyLink(runId);
  }

  async #delete() {
    if (!confirm("Delete this run and all its results? This cannot be undone.")) return;
    this.#follower.pause(true); // Or it would report the run as missing.
    try {
      await call("DeleteRun", { runId: this.#runId });
    } catch (error) {
      this.#follower.pause(false);
      throw error;
    }
    this.#goTo("#/");
  }

  async #steer() {
    const { label } = METHODS[this.#controls.method];
    await call("SteerRun", { runId: this.#runId, preference: this.#controls.preference() });
    this.#steered =
      `Steered by ${label} from generation ${count(this.#newest.generation)}. ` +
      "To move on, steer again: the search applies the weights to the whole front.";
    this.#redraw();
  }

  async #refine() {
    const { front } = this.#newest;
    const preference = this.#controls.preference();
    this.#goTo(runLink(await refine(this.#run, preference, extent(front), front.maximize)));
  }

  #goTo(link) {
    if (!this.#signal.aborted) location.hash = link;
  }
}
