// One run's page. Everything that changes asks for a redraw, and a redraw shows the whole state.

import { call, createRun } from "../api.js";
import { HypervolumeChart } from "../charts/hypervolume.js";
import { byId, mount, onPress, setMessage, setText } from "../dom.js";
import { canPickFrom } from "../explore/chooser.js";
import { columnsOf, rangeOf } from "../explore/columns.js";
import { Explorer } from "../explore/explorer.js";
import { METHODS } from "../explore/preference.js";
import { count } from "../format.js";
import { isLive, readSnapshot } from "../messages.js";
import { copyLink, runLink } from "../routes.js";
import { refreshRunList } from "../run-list.js";
import { RunDesigns } from "./designs.js";
import { Follower } from "./follow.js";
import { Replay } from "./replay.js";
import { refine, steering } from "./steer.js";
import { showGuarantee, showHeading, showNotes, showProgress } from "./summary.js";

export function showRun(signal, runId) {
  mount("run-view", "Run");
  byId("body").append(byId("explorer").content.cloneNode(true));
  // A run has some cards and buttons that a file has not.
  for (const part of [...byId("run-parts").children]) byId(part.dataset.into).append(part);
  new RunView(runId, signal);
}

const isOutside = ({ spec }) => Boolean(spec?.problem?.clientEvaluated || spec?.problem?.plugin);

const canCertify = (run, { front, guarantee }) =>
  canPickFrom(front) && guarantee.kind !== "proved" && !isOutside(run);

/** Whether a snapshot lacks designs, or values of them, that GetFront has. */
const isPartial = ({ front: { solutions }, totalSolutions, detailCount }) =>
  totalSolutions > 0 &&
  (solutions.length < totalSolutions || !solutions[0].variables.length || detailCount > 0);

class RunView {
  #runId;
  #signal;
  #run = null;
  #newest = readSnapshot();
  #steered = "";
  #watchFailed = false;
  #explorer;
  #hypervolume;
  #replay;
  #designs;
  #follower;

  constructor(runId, signal) {
    this.#runId = runId;
    this.#signal = signal;
    this.#explorer = new Explorer(signal, () => this.#run && this.#draw(), this.#report);
    this.#hypervolume = new HypervolumeChart(signal);
    this.#replay = new Replay(runId, signal, this.#changed, this.#report);
    this.#designs = new RunDesigns(runId, signal, this.#changed, this.#report);
    this.#follower = new Follower(runId, this, signal);
    this.#wireButtons();
  }

  onRun(run) {
    const changed = run.state !== this.#run?.state;
    this.#run = run;
    if (!changed) return;
    this.#changed();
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
    const live = isLive(this.#run.state);
    this.#designs.update({ front: isPartial(snapshot), evaluations: isOutside(this.#run), live });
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
    const [run, newest, past] = [this.#run, this.#newest, this.#replay.frame];
    if (!run || this.#signal.aborted) return;
    const { whole, names, others } = this.#designs;
    const live = isLive(run.state);
    const current = whole && (live || whole.sequence >= newest.sequence);
    const { front, totalSolutions, guarantee } = past ?? newest;
    byId("body").hidden = byId("actions").hidden = false;
    this.#explorer.show({
      front: current && !past ? whole.front : front,
      names: names ?? newest.front,
      total: current && !past ? whole.front.solutions.length : totalSolutions,
      title: run.name,
      ownId: this.#runId,
      // By its id the server picks from the whole front, even where a thinned one is drawn.
      runId: past ? undefined : this.#runId,
      live,
      lasting: !live && !past && totalSolutions > 0 && (current || !isPartial(newest)),
      details: Boolean(run.spec?.problem?.outputs?.length),
      evaluations: newest.evaluations,
      others: past ? {} : others,
      counterexamples: guarantee.counterexamples,
      preference: run.spec?.nsga2?.preference ?? run.spec?.bayesian?.preference,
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
    byId("certify").hidden = live || !canCertify(run, newest);
    showHeading(run);
    showNotes(run, newest, this.#designs.cut);
    showProgress(run, shown);
    showGuarantee(shown.guarantee);
    this.#hypervolume.draw(shown);
    if (!canPickFrom(newest.front)) return;

    const { label, hint, possible } = steering(run);
    setText(byId("steer"), label);
    setText(byId("steer-hint"), (live && this.#steered) || hint);
    byId("steer").disabled =
      !possible || Boolean(this.#explorer.controls.fault || this.#replay.frame);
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
    const { label } = METHODS[this.#explorer.controls.method];
    await call("SteerRun", { runId: this.#runId, preference: this.#explorer.preference });
    this.#steered =
      `Steered by ${label} from generation ${count(this.#newest.generation)}. ` +
      "To move on, steer again: the search applies the weights to the whole front.";
    this.#changed();
  }

  async #refine() {
    const { front } = this.#newest;
    const objectives = [...columnsOf(front).values()].filter(({ kind }) => kind === "objective");
    const ranges = objectives.map((column) => rangeOf(front.solutions, column));
    this.#goTo(runLink(await refine(this.#run, this.#explorer.preference, ranges, front.maximize)));
  }

  #goTo(link) {
    if (!this.#signal.aborted) location.hash = link;
  }
}
