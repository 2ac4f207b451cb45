// The front's card: its chart in the chosen view, the legend, and clicks.

import { byId, element, setChildren, setText } from "../dom.js";
import { count, counted, digitsFor } from "../format.js";
import { BASE_OPTION, createChart } from "./common.js";
import { Cube } from "./cube.js";
import { layersOf, rangesOf } from "./layers.js";
import { Parallel } from "./parallel.js";
import { Scatter } from "./scatter.js";

const TURN_BY_KEY = {
  ArrowLeft: [-20, 0],
  ArrowRight: [20, 0],
  ArrowUp: [0, -20],
  ArrowDown: [0, 20],
};

function viewsFor(objectiveCount) {
  if (objectiveCount === 2) return [new Scatter()];
  return objectiveCount === 3 ? [new Cube(), new Scatter(), new Parallel()] : [new Parallel()];
}

export class FrontChart {
  #box = byId("front-chart");
  #chart;
  #redraw;
  #view = null;
  #drawnView = null;
  #scene = null;

  /** `redraw` asks the page to call draw again. `onPoint` gets a click's objective values. */
  constructor(signal, redraw, onPoint) {
    this.#redraw = redraw;
    this.#chart = createChart(this.#box, signal, redraw);
    this.#chart.getZr().on("click", ({ offsetX, offsetY }) => {
      const scene = this.#scene;
      const point = scene && this.#drawnView.pointAt(scene, this.#chart, [offsetX, offsetY]);
      // A pixel is worth about four digits, and the point is also shown for editing.
      if (point) onPoint(point.map((x, i) => +x.toPrecision(digitsFor(scene.ranges[i]) - 1)));
    });
    this.#listenForTurns();
  }

  /** `marks` has the picks by method, the region's solutions and the reference point. */
  draw(snapshot, marks) {
    const { front, totalSolutions } = snapshot;
    if (!front.solutions.length) {
      this.#scene = null;
      byId("legend").replaceChildren();
      setText(byId("front-hint"), "");
      return;
    }
    if (!this.#view) this.#offer(viewsFor(front.objectiveNames.length));
    const [view, chart] = [this.#view, this.#chart];
    const layers = layersOf(snapshot, marks);
    const ranges = rangesOf(layers.flatMap((layer) => layer.points));
    this.#scene = { front, layers, ranges, reference: marks.reference };
    const option = view.option(this.#scene, chart.getWidth(), chart.getHeight());
    // Merging keeps what the user is doing: an open tooltip, or a filter on an axis.
    const merge = view === this.#drawnView ? { replaceMerge: ["series", "visualMap"] } : true;
    chart.setOption({ ...BASE_OPTION, ...option }, merge);
    this.#drawnView = view;

    const shown = front.solutions.length;
    const thinned = shown < totalSolutions ? `Thinned to ${count(shown)} designs. ` : "";
    setText(byId("front-hint"), front.noneFeasible ? thinned : thinned + view.hint);
    setChildren(byId("legend"), layers.map(legendEntry));
    this.#box.ariaLabel = `${counted(shown, "design")} by ${front.objectiveNames.join(", ")}`;
    if (view.turn) this.#box.tabIndex = 0;
    else this.#box.removeAttribute("tabindex");
  }

  #offer(views) {
    this.#view = views[0];
    if (views.length === 1) return;
    for (const view of views) {
      const radio = element("input", { type: "radio", name: "view", checked: view === views[0] });
      radio.addEventListener("change", () => {
        this.#view = view;
        this.#redraw();
      });
      byId("layouts").append(element("label", {}, radio, view.label));
    }
  }

  #listenForTurns() {
    const turn = (event, by) => {
      if (!by || !this.#view?.turn) return;
      event.preventDefault();
      this.#view.turn(...by);
      this.#redraw();
    };
    this.#box.addEventListener("keydown", (event) => turn(event, TURN_BY_KEY[event.key]));
    this.#box.addEventListener("pointermove", (event) =>
      turn(event, event.buttons === 1 && [event.movementX, event.movementY]),
    );
  }
}

const legendEntry = ({ key, label }) =>
  element("li", {}, element("span", { className: `mark ${key}` }), label);
