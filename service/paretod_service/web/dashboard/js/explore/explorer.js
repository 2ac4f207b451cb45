// Everything that explores one front, from a run or from a file: plots, table, requirements, picks.

import { call } from "../api.js";
import { FrontChart } from "../charts/front.js";
import { layersOf } from "../charts/layers.js";
import { Scene } from "../charts/scene.js";
import { byId, onPress, setChildren, setMessage } from "../dom.js";
import { download, fileName } from "../files.js";
import { count } from "../format.js";
import { namesOf } from "../messages.js";
import { eachFrame } from "../pacing.js";
import { reporter } from "../trouble.js";
import { Chooser, canPickFrom } from "./chooser.js";
import { columnsOf } from "./columns.js";
import { csvLines } from "./export.js";
import { Overlay } from "./overlay.js";
import { showChoice } from "./picks.js";
import { METHODS, PreferenceControls } from "./preference.js";
import { Records, recordBodies } from "./record.js";
import {
  RequirementsCard,
  limit,
  meeting,
  requirementMessage,
  requirementsOf,
} from "./requirements.js";
import { DesignTable } from "./table.js";

/**
 * @typedef {import("../messages.js").Design} Design
 * @typedef {object} Origin What is explored.
 * @property {import("../messages.js").Front} front The designs to draw.
 * @property {import("../messages.js").Front} [names] A front with more names, such as the constraints'.
 * @property {number} total The size of the whole front.
 * @property {string} title For the names of downloads.
 * @property {() => object} reported The source of a RenderReportRequest.
 * @property {string} [ownId] The run, if it is a run's front.
 * @property {string} [runId] The same, if picks are to come from its present front.
 * @property {boolean} [live] The front may still change.
 * @property {boolean} [lasting] Its rows keep their numbers.
 * @property {boolean} [details] An export holds constraints and outputs.
 * @property {number} [evaluations]
 * @property {Record<string, Design[]>} [others] Designs beside the front, by their status.
 * @property {Design[]} [counterexamples]
 * @property {Design[]} [withoutTolerances]
 * @property {object} [preference] The one that guides the run.
 * @property {boolean} [wide] Its designs hold only objectives here, since they have very many values.
 * @property {boolean} [past] It is an earlier moment of the run, which the server cannot report on.
 */

const ABOUT_THE_PICK = ["weights", "method", "dispersion", "point", "minimax", "ratios", "require"];

export class Explorer {
  /** @type {PreferenceControls | null} Made once the objectives are known. */
  controls = null;
  columns = new Map();
  /** @type {Origin} */
  #origin = null;
  #names = "";
  #requirements = [];
  #groups = null;
  #signal;
  #redraw;
  #link;
  #parts;

  /**
   * @param {import("../link.js").Link} link
   * @param {AbortSignal} signal
   * @param {() => void} onDraw Called after each drawing.
   */
  constructor(link, signal, onDraw = () => {}) {
    [this.#link, this.#signal] = [link, signal];
    link.onChange((name) => this.#origin && this.#chosen(name));
    const draw = () => {
      if (!this.#origin) return;
      this.#draw();
      onDraw();
    };
    const redraw = (this.#redraw = eachFrame(draw, signal));
    const aimAt = (point) => canPickFrom(this.#origin.front) && this.controls.aimAt(point);
    const records = new Records(link, redraw, aimAt, signal);
    const onDesign = (design, opener = null) => records.select(design, opener);
    const onBrush = (column, low, high) => limit(link, column, low, high);
    this.#parts = {
      records,
      chart: new FrontChart(link, { redraw, onDesign, onBrush, onPoint: aimAt }, signal),
      table: new DesignTable(link, redraw, onDesign),
      card: new RequirementsCard(link),
      chooser: new Chooser(signal, redraw),
      overlay: new Overlay(link, signal, redraw),
    };
    byId("show-pick").addEventListener("click", ({ target }) => onDesign(this.pick, target));
    const report = reporter(byId("trouble"));
    if (byId("export")) onPress(byId("export"), () => this.#export(), report);
    onPress(byId("report"), () => this.#report(), report);
  }

  /** @param {Origin} origin */
  show(origin) {
    const moved = origin.front !== this.#origin?.front || origin.runId !== this.#origin.runId;
    this.#origin = origin;
    const named = origin.names ?? origin.front;
    const { maximize, options, tolerances, bindingMargins } = named;
    const names = JSON.stringify([
      namesOf(named),
      maximize,
      [...options],
      tolerances,
      bindingMargins,
    ]);
    if (names !== this.#names) [this.#names, this.columns] = [names, columnsOf(named)];
    if (!this.controls && named.objectiveNames.length) {
      this.controls = new PreferenceControls(named, origin.preference, this.#link);
    }
    this.#sift();
    if (moved) this.#ask();
    if (moved && origin.front.solutions.length) this.#parts.overlay.update(origin);
    this.#redraw();
  }

  /** The highlighted method's Preference, with the requirements. */
  get preference() {
    return {
      ...this.controls.preference(),
      requirements: this.requirements.map(requirementMessage),
    };
  }

  /** Those that set a limit. */
  get requirements() {
    return this.#requirements.filter(({ active }) => active);
  }

  /** @returns {Design | undefined} The highlighted one. */
  get pick() {
    return this.#parts.chooser.picks[this.controls?.method];
  }

  /** Why nothing can be done with the pick just now, or "". */
  get obstacle() {
    if (this.#origin.past)
      return "This is an earlier moment of the run. Go to the end of the replay.";
    return canPickFrom(this.#origin.front) ? this.#parts.chooser.obstacle : "";
  }

  #chosen(name) {
    if (name === "require") this.#sift();
    if (ABOUT_THE_PICK.includes(name)) this.#ask();
    if (name === "overlay") this.#parts.overlay.update(this.#origin);
    this.#redraw();
  }

  #ask() {
    if (this.controls) this.#parts.chooser.update(this.#origin, this.controls, this.#requirements);
  }

  /** Sorts the designs into those that are left and those that are not. */
  #sift() {
    const { front, others = {}, counterexamples = [], withoutTolerances = [] } = this.#origin;
    this.#requirements = requirementsOf(this.#link, this.columns);
    const meets = meeting(this.#requirements);
    const groups = Object.groupBy(front.solutions, (design) =>
      meets(design) ? (design.status ?? "left") : "ruledOut",
    );
    const { left = [], ruledOut = [], ...marked } = groups;
    this.#groups = {
      front,
      left,
      ruledOut,
      others: { ...marked, ...others },
      counterexamples,
      withoutTolerances,
    };
  }

  #draw() {
    const { chart, table, card, chooser, overlay, records } = this.#parts;
    const [origin, columns, groups] = [this.#origin, this.columns, this.#groups];
    const { front, total } = origin;
    const anything =
      front.solutions.length > 0 || Object.values(groups.others).some((each) => each.length);
    const pickable = canPickFrom(front);
    for (const id of ["choice", "compared"]) byId(id).hidden = !pickable;
    this.#offerDownloads();
    byId("designs").hidden = !anything;
    this.#drawNearest(front);
    records.draw(origin, columns);
    table.draw(groups, columns, chooser.picks, records.selected);
    if (pickable) {
      card.draw(
        this.#requirements,
        columns,
        front.solutions,
        front.solutions.length - groups.ruledOut.length,
      );
      showChoice(chooser, this.controls.method, front, columns);
      byId("wide-note").hidden = !origin.wide;
      overlay.draw(origin);
    }

    const point = this.controls?.reference;
    const layers = layersOf(
      { ...groups, overlays: overlay.layers },
      {
        picks: chooser.picks,
        method: this.controls?.method,
        region: chooser.region,
        reference: point && { objectives: point, variables: [], outputs: [], constraints: [] },
        pinned: records.pinned,
        focused: [records.selected, table.hovered],
      },
    );
    const thinned =
      front.solutions.length < total ? `Thinned to ${count(front.solutions.length)} designs.` : "";
    chart.draw(
      front.solutions.length
        ? new Scene(this.#link, columns, layers, this.#requirements, front.logAxes)
        : null,
      thinned,
    );
  }

  /** What stands in for the picks while nothing is feasible. */
  #drawNearest(front) {
    const [nearest] = front.noneFeasible ? front.solutions : [];
    byId("nearest").hidden = !nearest;
    if (nearest) setChildren(byId("nearest-design"), recordBodies([nearest], this.columns, front));
  }

  /** A download must hold what the page shows, so there is none while the two would differ. */
  #offerDownloads() {
    const { total, past } = this.#origin;
    const blocked = { export: Boolean(past), report: Boolean(this.obstacle) };
    for (const [id, disabled] of Object.entries(blocked)) {
      if (byId(id)) Object.assign(byId(id), { hidden: !total, disabled });
    }
    const what = past ? "No report or export" : "No report";
    setMessage(byId("downloads-note"), this.obstacle && `${what}: ${this.obstacle}`);
  }

  async #export() {
    const shown = {
      wanted: meeting(this.#requirements),
      sort: this.#link.text("sort"),
      pick: this.pick,
      method: METHODS[this.controls.method].label,
      pinned: this.#parts.records.pinned,
    };
    const lines = await csvLines(this.#origin, shown, this.#signal);
    download(lines, fileName(this.#origin.title, "csv"), "text/csv", this.#signal);
  }

  async #report() {
    const { reported, title } = this.#origin;
    const request = { ...reported(), preference: this.preference };
    const { html } = await call("RenderReport", request, this.#signal);
    download([html], fileName(title, "html"), "text/html", this.#signal);
  }
}
