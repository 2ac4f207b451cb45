// What a view needs in order to draw: the layers, and the axes and colours that the link chooses.

import { rangeOf } from "../explore/columns.js";
import { colour } from "./paint.js";
import { PALETTE, Scale, rampColour } from "./scale.js";
import { within } from "./scatter.js";

// A reference point is often wanted a little beyond the front.
const MARGIN = 0.05;
// Infeasible designs often lie far from the front, and would squeeze it into a corner.
const HIDDEN_AT_FIRST = "infeasible";

export class Scene {
  #link;
  #requirements;
  #logAxes;
  #scales = new Map();

  /**
   * @param {import("../link.js").Link} link
   * @param {Map<string, import("../explore/columns.js").Column>} columns
   * @param {import("./layers.js").Layer[]} layers
   * @param {import("../explore/requirements.js").Requirement[]} requirements
   * @param {boolean[]} logAxes The objectives whose axes start as logarithmic.
   */
  constructor(link, columns, layers, requirements, logAxes) {
    this.#logAxes = logAxes;
    this.#link = link;
    this.#requirements = requirements;
    const all = [...columns.values()];
    this.columns = columns;
    this.objectives = all.filter(({ kind }) => kind === "objective");
    this.axes = [0, 1, 2].map((i) => columns.get(link.list("axes")[i]) ?? all[i] ?? all[0]);
    this.extra = link.list("extra").flatMap((key) => columns.get(key) ?? []);
    this.colourBy = columns.get(link.text("colour"));
    // The region's own colour would hide that of its designs.
    this.listed = layers.filter(({ key }) => !(this.colourBy && key === "region"));
    this.layers = this.listed.filter((layer) => this.shows(layer));
  }

  shows({ key }) {
    return this.#link.list("toggle").includes(key) === (key === HIDDEN_AT_FIRST);
  }

  /** The least and the greatest value that is drawn. */
  range(column, layers = this.layers) {
    const ranges = layers.map(({ designs }) => rangeOf(designs, column));
    return {
      low: Math.min(...ranges.map(({ low }) => low)),
      high: Math.max(...ranges.map(({ high }) => high)),
    };
  }

  isLog({ key, kind, place }) {
    const usual = kind === "objective" && this.#logAxes[place];
    return (
      this.#link.list("log").includes(key) || (usual && !this.#link.list("linear").includes(key))
    );
  }

  scale(column) {
    if (!this.#scales.has(column)) {
      const [low, high] = (this.#link.entries("zoom").get(column.key) ?? []).map(Number);
      const zoomed = low < high && Number.isFinite(high - low);
      const settings = {
        log: this.isLog(column),
        margin: zoomed ? 0 : MARGIN,
        options: column.options,
      };
      this.#scales.set(column, new Scale(zoomed ? { low, high } : this.range(column), settings));
    }
    return this.#scales.get(column);
  }

  /** The stretches of a column's axis that its requirement allows, or null if it has none. */
  allowed(column) {
    const requirement = this.#requirements.find((each) => each.column === column);
    if (!requirement?.active) return null;
    const { low, high, options } = requirement;
    const scale = this.scale(column);
    const spans = options?.map((position) => [position - 0.3, position + 0.3]) ?? [[low, high]];
    // On a log axis, a limit of 0 or less has no place, and lies before the start.
    return spans.map((span) => span.map((x) => within(scale.share(x) || 0)));
  }

  /** The scale of the colours, which spans the designs that take them. */
  get colours() {
    if (!this.#scales.has("colours")) {
      const range = this.range(
        this.colourBy,
        this.layers.filter(({ coloured }) => coloured),
      );
      this.#scales.set("colours", new Scale(range, { log: this.isLog(this.colourBy) }));
    }
    return this.#scales.get("colours");
  }

  get hasColourKey() {
    return this.colourBy?.options?.length <= PALETTE.length;
  }

  paint(layer, design) {
    if (!layer.coloured || !this.colourBy) return layer.paint;
    const x = this.colourBy.of(design);
    if (!Number.isFinite(x)) return colour("dominated");
    return this.hasColourKey ? PALETTE[x - 1] : rampColour(this.colours.share(x));
  }
}
