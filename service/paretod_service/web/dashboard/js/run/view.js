// One run's page. Everything that changes asks for a redraw, and a redraw shows the whole state.

import { call, createRun } from "../api.js";
import { HypervolumeChart } from "../charts/hypervolume.js";
import { byId, fromTemplate, mount, onPress, setText } from "../dom.js";
import { Explorer } from "../explore/explorer.js";
import { MOST_COLUMNS } from "../explore/pages.js";
import { objectivesOnly } from "../explore/wide.js";
import { Link } from "../link.js";
import { isLive, isOutside, readSnapshot } from "../messages.js";
import { Explanations } from "../models/explanations.js";
import { Predictor } from "../models/predictor.js";
import { copyLink, runLink } from "../routes.js";
import { listedRuns, refreshRunList } from "../run-list.js";
import { reporter } from "../trouble.js";
import { RunDesigns } from "./designs.js";
import { Follower } from "./follow.js";
import { canBeProved, readProofs, showGuarantee } from "./guarantee.js";
import { Replay } from "./replay.js";
import { searchNear, steering, steeringPreference } from "./steer.js";
import { showHeading, showNotes, showProgress } from "./summary.js";

export function showRun(signal, runId) {
  mount("run-view", "Run");
  byId("body").append(fromTemplate("explorer"));
  // A run has some cards and buttons that a file has not.
  for (const part of [...byId("run-parts").children]) byId(part.dataset.into).append(part);
  new RunView(runId, signal);
}

/** The server leaves the variables' names out of a snapshot where there are very many. */
const isWide = ({ front, totalSolutions, detailCount }) =>
  totalSolutions > 0 &&
  (!front.variableNames.length || front.variableNames.length + detailCount > MOST_COLUMNS);

/** Whether a snapshot lacks designs, or values of them, that GetFront has. */
const isPartial = ({ front: { solutions }, totalSolutions, detailCount }) =>
  totalSolutions > 0 &&
  (solutions.length < totalSolutions || !solutions[0].variables.length || detailCount > 0);

class RunView {
  #runId;
  #signal;
  #run = null;
  #newest = readSnapshot();
  #proofs = [];
  #proofsListed = null;
  #front = null;
  #link;
  #report = reporter(byId("trouble"));
  #watchFailed = false;
  #explorer;
  #hypervolume;
  #predictor;
  #replay;
  #designs;
  #follower;

  constructor(runId, signal) {
    this.#runId = runId;
    this.#signal = signal;
    this.#link = new Link(signal);
    this.#explorer = new Explorer(this.#link, signal, () => this.#run && this.#draw());
    this.#hypervolume = new HypervolumeChart(signal);
    this.#predictor = new Predictor(byId("predictor"), { runId }, signal);
    this.#replay = new Replay(runId, signal, this.#changed, reporter(byId("replay-trouble")));
    this.#designs = new RunDesigns(runId, signal, this.#changed, this.#report);
    this.#follower = new Follower(runId, this, signal);
    this.#wireButtons();
    addEventListener("runs-listed", () => this.#listed(), { signal });
    this.#listed();
  }

  /** A stream tells nothing of steering or of proofs, so the sidebar's polling is the cue. */
  async #listed() {
    const runs = listedRuns();
    const { preference } = runs.find(({ id }) => id === this.#runId) ?? {};
    if (this.#run && preference) this.onRun({ ...this.#run, preference });
    const proofs = runs.filter(({ algorithm }) => algorithm === "certify");
    const seen = String(proofs.map(({ id, latest }) => [id, latest.sequence]));
    if (this.#proofsListed === (this.#proofsListed = seen)) return;
    this.#proofs = await readProofs(this.#runId, this.#signal).catch(() => []);
    this.#changed();
  }

  onRun(run) {
    const before = this.#run;
    this.#run = run;
    const steered = JSON.stringify(run.preference) !== JSON.stringify(before?.preference);
    if (steered || run.state !== before?.state) this.#changed();
    if (run.state !== before?.state) refreshRunList();
  }

  onSnapshot(snapshot) {
    this.#hypervolume.add(snapshot);
    // A stream begins with the history, which matters only to the hypervolume's chart.
    if (snapshot.sequence < this.#run.latest.sequence && !isLive(this.#run.state)) return;
    this.#newest = snapshot;
    if (snapshot.sequence > this.#run.latest.sequence) {
      this.onRun({ ...this.#run, state: snapshot.state, latest: snapshot });
    }
    const live = isLive(this.#run.state);
    this.#designs.update({
      front: isPartial(snapshot) && !isWide(snapshot),
      evaluations: isOutside(this.#run),
      live,
    });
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

  #changed = () => {
    const [run, newest, past] = [this.#run, this.#newest, this.#replay.frame];
    if (!run || this.#signal.aborted) return;
    const { whole, names, others } = this.#designs;
    const live = isLive(run.state);
    const current = whole && (live || whole.sequence >= newest.sequence);
    const { front, totalSolutions, guarantee, withoutTolerances } = past ?? newest;
    const wide = isWide(newest);
    this.#front = wide ? objectivesOnly(front) : current && !past ? whole.front : front;
    byId("body").hidden = byId("actions").hidden = false;
    this.#explorer.show({
      front: this.#front,
      names: wide ? this.#front : (names ?? newest.front),
      total: current && !past ? whole.front.solutions.length : totalSolutions,
      title: `${run.name} ${this.#runId}`,
      reported: () => ({ runId: this.#runId }),
      ownId: this.#runId,
      // By its id the server picks from the whole front, even where a thinned one is drawn.
      runId: past || (wide && front.solutions.length === totalSolutions) ? undefined : this.#runId,
      wide,
      past: Boolean(past),
      live,
      lasting: !live && !past && totalSolutions > 0 && (current || wide || !isPartial(newest)),
      details: Boolean(run.spec?.problem?.outputs?.length),
      evaluations: newest.evaluations,
      others: past ? {} : others,
      counterexamples: guarantee.counterexamples,
      withoutTolerances,
      preference: run.preference,
    });
  };

  #draw() {
    const run = this.#run;
    // The record has every figure but the designs, so it stands in until they arrive.
    const newest = this.#newest.sequence ? this.#newest : run.latest;
    const live = isLive(run.state);
    this.#replay.offer(!live && newest.sequence > 1 && newest.totalSolutions > 0);
    const shown = this.#replay.frame ?? newest;

    byId("cancel").hidden = !live;
    byId("resume").hidden = live || run.state === "succeeded";
    byId("certify").hidden = !canBeProved(run, newest);
    byId("models").hidden = !isOutside(run) || !newest.evaluations;
    byId("take-pick").hidden = !this.#explorer.pick?.variables.length;
    this.#predictor.offer(this.#explorer.columns);
    showHeading(run);
    showNotes(run, newest, this.#designs.cut);
    showProgress(run, shown);
    showGuarantee(shown, this.#replay.frame ? [] : this.#proofs);
    this.#hypervolume.draw(shown);

    const { label, hint, possible } = steering(run);
    setText(byId("steer"), label);
    setText(byId("steer-hint"), this.#explorer.obstacle || hint);
    byId("steer").disabled = !possible || !this.#explorer.pick || Boolean(this.#explorer.obstacle);
  }

  #wireButtons() {
    const runId = this.#runId;
    const change = (method) => async () => {
      await call(method, { runId });
      this.#follower.refresh();
      // The pressed button is about to go, and the focus must not go with it.
      byId("view").focus({ preventScroll: true });
    };
    const prove = async () => this.#goTo(runLink(await createRun({ certify: { runId } })));
    const steer = () => (isLive(this.#run.state) ? this.#steer() : this.#searchNear());
    onPress(byId("cancel"), change("CancelRun"), this.#report);
    onPress(byId("resume"), change("ResumeRun"), this.#report);
    onPress(byId("delete"), () => this.#delete(), this.#report);
    onPress(byId("certify"), prove, reporter(byId("certify-trouble")));
    onPress(byId("steer"), steer, reporter(byId("steer-trouble")));
    const explanations = new Explanations(byId("explanations"), this.#signal);
    onPress(byId("explain"), () => explanations.explain({ runId }), this.#report);
    byId("take-pick").addEventListener("click", () =>
      this.#predictor.take(this.#explorer.pick.variables),
    );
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
    const request = { runId: this.#runId, preference: steeringPreference(this.#explorer) };
    const { preference } = await call("SteerRun", request);
    this.onRun({ ...this.#run, preference });
  }

  async #searchNear() {
    const { controls, preference } = this.#explorer;
    // On its parent's scale, weights give the same place. The knee of a small part is elsewhere.
    const method = ["wsfm", "wmm"].includes(controls.method) ? controls.method : "rp";
    const dropped = { point: undefined, pin: undefined, zoom: undefined };
    const query = this.#link.query({ ...dropped, method, weights: preference.weights });
    this.#goTo(`${runLink(await searchNear(this.#run, this.#explorer, this.#front))}?${query}`);
  }

  #goTo(link) {
    if (!this.#signal.aborted) location.hash = link;
  }
}
