// Other runs' fronts over this one, with hypervolumes from one reference point.

import { callPatiently } from "../api.js";
import { colour } from "../charts/paint.js";
import { swatch } from "../charts/toolbar.js";
import { byId, element, notice, onChoose, removeButton, setChildren, setText } from "../dom.js";
import { count, moment, runTitle, value } from "../format.js";
import { readRun } from "../messages.js";
import { coalesced, sleep } from "../pacing.js";
import { listedRuns } from "../run-list.js";
import { readWholeFront } from "./pages.js";

const PAINTS = ["#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#8c510a"];
const REST_MILLISECONDS = 2000;

export class Overlay {
  layers = [];
  #link;
  #signal;
  #redraw;
  #origin = null;
  #loaded = new Map();
  #comparison = null;
  #faults = [];

  constructor(link, signal, redraw) {
    [this.#link, this.#signal, this.#redraw] = [link, signal, redraw];
    onChoose(byId("add-run"), (runId) => link.toggle("overlay", runId, true));
    byId("compared").addEventListener("click", ({ target }) => {
      if (target.dataset.run) link.toggle("overlay", target.dataset.run, false);
    });
    addEventListener("runs-listed", () => this.#offerRuns(), { signal });
  }

  /** `origin` has this page's front, and the run's id unless it is a file. */
  update(origin) {
    this.#origin = origin;
    this.#offerRuns();
    this.#measure();
  }

  get #ids() {
    return this.#link.list("overlay").slice(0, PAINTS.length);
  }

  #offerRuns() {
    const adder = byId("add-run");
    const runs = listedRuns().filter(
      ({ id, latest }) =>
        id !== this.#origin?.ownId && !this.#ids.includes(id) && latest.totalSolutions,
    );
    adder.disabled = !runs.length || this.#ids.length === PAINTS.length;
    const options = runs.map(
      (run) => new Option(`${runTitle(run)} · ${moment(run.created)} · ${run.id}`, run.id),
    );
    setChildren(adder, [new Option("Overlay a run…", ""), ...options]);
  }

  async #load(runId) {
    if (!this.#loaded.has(runId)) {
      const run = readRun(await callPatiently("GetRun", { runId }, this.#signal));
      const label = `${runTitle(run)} (${runId.slice(0, 6)})`;
      const whole = await readWholeFront(runId, this.#signal);
      if (whole && !whole.front.solutions.length) throw new Error("it has no designs yet.");
      this.#loaded.set(runId, { run, label, front: whole?.front });
    }
    return this.#loaded.get(runId);
  }

  #measure = coalesced(async () => {
    const { front, ownId, live } = this.#origin;
    const [layers, faults] = [[], []];
    for (const [place, id] of this.#ids.entries()) {
      try {
        const { run, label, front: other } = await this.#load(id);
        if (!other) throw new Error("its front is too large for this page.");
        if (other.noneFeasible) throw new Error("it found nothing feasible.");
        const { designs, byPlace } = inTermsOf(front, other, label, !ownId);
        if (byPlace)
          faults.push([
            "warn",
            `${label} names its objectives differently, so they are matched in order.`,
          ]);
        layers.push({
          id,
          label,
          designs,
          paint: PAINTS[place],
          evaluations: run.latest.evaluations,
        });
      } catch (error) {
        faults.push(["bad", `Run ${id} is not shown: ${error.message}`, id]);
      }
    }
    const inline = (designs) => ({
      maximize: front.maximize,
      solutions: designs.map(({ objectives }) => ({ objectives })),
    });
    const fronts = [...(ownId ? [] : [front.solutions]), ...layers.map(({ designs }) => designs)];
    let comparison = null;
    try {
      const request = () => ({ runIds: ownId ? [ownId] : [], fronts: fronts.map(inline) });
      if (layers.length) comparison = await callPatiently("CompareFronts", request(), this.#signal);
    } catch (error) {
      faults.push(["bad", error.message]);
    }
    [this.layers, this.#faults, this.#comparison] = [layers, faults, comparison];
    this.#redraw();
    if (live && layers.length) await sleep(REST_MILLISECONDS, this.#signal);
  });

  /** @param {import("./explorer.js").Origin} origin */
  draw({ total, evaluations, ownId }) {
    const { hypervolumes = [], reference = [], estimated } = this.#comparison ?? {};
    const own = {
      label: ownId ? "This run" : "This front",
      paint: colour("design"),
      evaluations,
      id: "",
    };
    const rows = [own, ...this.layers].map((layer, i) => {
      const best = hypervolumes[i] === Math.max(...hypervolumes);
      return element(
        "tr",
        {},
        element("th", { scope: "row" }, swatch(layer.paint), layer.label),
        element("td", {}, count(i ? layer.designs.length : total)),
        element("td", {}, layer.evaluations ? count(layer.evaluations) : "–"),
        element(
          "td",
          { className: best ? "good-text" : "", title: String(hypervolumes[i] ?? "") },
          hypervolumes[i]?.toFixed(4) ?? "–",
        ),
        element("td", {}, ...(layer.id ? [remover(layer.id)] : [])),
      );
    });
    byId("comparison").hidden = !this.layers.length;
    setChildren(byId("comparison-rows"), rows);
    const point = reference.map((x) => value(Number(x), 4)).join(", ");
    const how = `${estimated ? "Estimated" : "Measured"} for whole fronts from one reference point, (${point}), as a share of the box that reaches from there to the best values.`;
    setText(
      byId("comparison-hint"),
      point
        ? how
        : "Draw other runs of this problem over the front, and compare their hypervolumes.",
    );
    const notes = this.#faults.map(([tone, text, id]) =>
      notice(tone, text, ...(id ? [remover(id)] : [])),
    );
    setChildren(byId("comparison-notes"), notes);
  }
}

function remover(id) {
  const button = removeButton(`Remove the overlay of ${id}`);
  button.dataset.run = id;
  return button;
}

/** Another front's designs, with their values where this front has the same names. */
function inTermsOf(front, other, run, mayGuess) {
  const places = (kind) => front[`${kind}Names`].map((name) => other[`${kind}Names`].indexOf(name));
  const byPlace = mayGuess && places("objective").includes(-1);
  const objectives = byPlace ? [...front.objectiveNames.keys()] : places("objective");
  const alike = objectives.every((place, i) => other.maximize[place] === front.maximize[i]);
  if (!alike || objectives.length !== other.objectiveNames.length) {
    const theirs = other.objectiveNames.map(
      (name, i) => `${name} (${other.maximize[i] ? "max" : "min"})`,
    );
    throw new Error(`it has other objectives: ${theirs.join(", ")}.`);
  }
  const [variables, outputs, constraints] = ["variable", "output", "constraint"].map(places);
  const position = (x, name) => {
    const [ours, theirs] = [front.options.get(name), other.options.get(name)];
    return ours || theirs ? ours?.indexOf(theirs?.[x - 1]) + 1 || undefined : x;
  };
  const designs = other.solutions.map((design) => ({
    ...design,
    run,
    objectives: objectives.map((place) => design.objectives[place]),
    variables: variables.map((place, i) =>
      position(design.variables[place], front.variableNames[i]),
    ),
    outputs: outputs.map((place) => design.outputs[place]),
    constraints: constraints.map((place) => design.constraints[place]),
  }));
  return { designs, byPlace };
}
