// Everything that explores one front, from a run or from a file: plots, table, requirements, picks.

import { call } from "../api.js";
import { FrontChart } from "../charts/front.js";
import { layersOf } from "../charts/layers.js";
import { Scene } from "../charts/scene.js";
import { byId, download, onPress, setChildren } from "../dom.js";
import { count } from "../format.js";
import { Link } from "../link.js";
import { frontMessage } from "../messages.js";
import { eachFrame } from "../pacing.js";
import { Chooser, canPickFrom } from "./chooser.js";
import { columnsOf } from "./columns.js";
import { csvParts } from "./export.js";
import { Overlay } from "./overlay.js";
import { showChoice } from "./picks.js";
import { PreferenceControls } from "./preference.js";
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
 * @property {string} [ownId] The run, unless this is a file.
 * @property {string} [runId] The same, if picks are to come from its present front.
 * @property {boolean} [live] The front may still change.
 * @property {boolean} [lasting] Its rows keep their numbers.
 * @property {boolean} [details] An export holds constraints and outputs.
 * @property {number} [evaluations]
 * @property {Record<string, Design[]>} [others] Designs beside the front, by their status.
 * @property {Design[]} [counterexamples]
 * @property {object} [preference] The one that the run was started with.
 * @property {string[]} [fileFlags] What `paretod select` needs to read the file.
 */

const ABOUT_THE_PICK = ["weights", "method", "dispersion", "point", "minimax", "require"];

export class Explorer {
  /** @type {PreferenceControls | null} Made once the objectives are known. */
  controls = null;
  /** @type {Origin} */
  #origin = null;
  #columns = new Map();
  #names = "";
  #requirements = [];
  #groups = null;
  #signal;
  #redraw;
  #link;
  #parts;

  /** `onDraw` is called after each drawing, and `report` with the error of an action, or null. */
  constructor(signal, onDraw, report) {
    this.#signal = signal;
    const redraw = (this.#redraw = eachFrame(() => this.#origin && onDraw(this.#draw()), signal));
    const link = (this.#link = new Link(signal, (name) => this.#chosen(name)));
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
    byId("show-pick").addEventListener("click", ({ target }) => {
      onDesign(this.#parts.chooser.picks[this.controls.method], target);
    });
    onPress(byId("export"), () => this.#export().then(() => report(null)), report);
    onPress(byId("report"), () => this.#report().then(() => report(null)), report);
  }

  /** @param {Origin} origin */
  show(origin) {
    const moved = origin.front !== this.#origin?.front || origin.runId !== this.#origin.runId;
    this.#origin = origin;
    const named = origin.names ?? origin.front;
    const names = JSON.stringify([
      named.objectiveNames,
      named.variableNames,
      named.constraintNames,
      named.outputNames,
    ]);
    if (names !== this.#names) [this.#names, this.#columns] = [names, columnsOf(named)];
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
    const active = this.#requirements.filter((requirement) => requirement.active);
    return { ...this.controls.preference(), requirements: active.map(requirementMessage) };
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
    const { front, others = {}, counterexamples = [] } = this.#origin;
    this.#requirements = requirementsOf(this.#link, this.#columns);
    const meets = meeting(this.#requirements);
    const groups = Object.groupBy(front.solutions, (design) =>
      meets(design) ? (design.status ?? "left") : "ruledOut",
    );
    const { left = [], ruledOut = [], ...marked } = groups;
    this.#groups = { front, left, ruledOut, others: { ...marked, ...others }, counterexamples };
  }

  #draw() {
    const { chart, table, card, chooser, overlay, records } = this.#parts;
    const [origin, columns, groups] = [this.#origin, this.#columns, this.#groups];
    const { front, total } = origin;
    const anything =
      front.solutions.length > 0 || Object.values(groups.others).some((each) => each.length);
    const pickable = canPickFrom(front);
    for (const id of ["choice", "compared"]) byId(id).hidden = !pickable;
    for (const id of ["export", "report"]) byId(id).hidden = !total;
    byId("designs").hidden = !anything;
    this.#drawNearest(front);
    records.draw(front, columns, Boolean(origin.lasting));
    table.draw(groups, columns, chooser.picks, records.selected);
    if (pickable) {
      card.draw(
        this.#requirements,
        columns,
        front.solutions,
        front.solutions.length - groups.ruledOut.length,
      );
      showChoice(chooser, this.controls.method, front, columns);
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
      front.solutions.length ? new Scene(this.#link, columns, layers, this.#requirements) : null,
      thinned,
    );
  }

  /** What stands in for the picks while nothing is feasible. */
  #drawNearest(front) {
    const [nearest] = front.noneFeasible ? front.solutions : [];
    byId("nearest").hidden = !nearest;
    if (nearest) setChildren(byId("nearest-design"), recordBodies([nearest], this.#columns, front));
  }

  async #export() {
    const parts = await csvParts(this.#origin, meeting(this.#requirements), this.#signal);
    download(parts, this.#fileName("csv"), "text/csv", this.#signal);
  }

  async #report() {
    const { ownId, front, title, fileFlags } = this.#origin;
    const source = ownId
      ? { runId: ownId }
      : { front: frontMessage(front), fileName: title, fileFlags };
    const { html } = await call(
      "RenderReport",
      { ...source, preference: this.preference },
      this.#signal,
    );
    download([html], this.#fileName("html"), "text/html", this.#signal);
  }

  #fileName(suffix) {
    const { title, ownId } = this.#origin;
    const words = (ownId ? title : title.replace(/\.\w+$/, "")).match(/[\p{L}\p{N}]+/gu) ?? [
      "front",
    ];
    return `${[...words, ownId ?? "chosen"].join("-")}.${suffix}`;
  }
}
