// The front's card: its chart in the chosen view, and what the pointer does there.

import { byId, element, setText } from "../dom.js";
import { designName, textOf } from "../explore/columns.js";
import { counted } from "../format.js";
import { Captions } from "./captions.js";
import { Cube } from "./cube.js";
import { Painter } from "./paint.js";
import { Parallel } from "./parallel.js";
import { Pairs, Scatter } from "./scatter.js";
import { Tip, pixelIn } from "./tip.js";
import { Toolbar } from "./toolbar.js";

const TURN_BY_KEY = {
  ArrowLeft: [-20, 0],
  ArrowRight: [20, 0],
  ArrowUp: [0, -20],
  ArrowDown: [0, 20],
};
const LEAST_DRAG_PIXELS = 5;

/** The first is the one that is shown unless the link names another. */
function viewsFor(objectiveCount) {
  const [scatter, cube, parallel] = [new Scatter(), new Cube(), new Parallel()];
  if (objectiveCount === 2) return [scatter, parallel, cube];
  return objectiveCount === 3 ? [cube, new Pairs(), scatter, parallel] : [parallel, scatter, cube];
}

/**
 * @typedef {object} Listener
 * @property {() => void} redraw Asks the page to call draw again.
 * @property {(design: import("../messages.js").Design) => void} onDesign
 * @property {(objectives: number[]) => void} onPoint
 * @property {(column: object, low: number, high: number) => void} onBrush
 */

export class FrontChart {
  #box = byId("front-chart");
  #brush = element("div", { className: "brush" });
  #captions = new Captions(this.#box.appendChild(element("div", { ariaHidden: "true" })));
  #tip = new Tip(this.#box);
  #link;
  #listener;
  #painter;
  #toolbar;
  #views = null;
  #view = null;
  #scene = null;
  #press = null;

  /**
   * @param {import("../link.js").Link} link
   * @param {Listener} listener
   * @param {AbortSignal} signal
   */
  constructor(link, listener, signal) {
    this.#link = link;
    this.#listener = listener;
    this.#painter = new Painter(this.#box, signal, listener.redraw);
    this.#toolbar = new Toolbar(link);
    const handlers = {
      pointerdown: this.#down,
      pointermove: this.#move,
      pointerup: this.#up,
      pointercancel: this.#release,
      keydown: (event) => this.#turn(event, TURN_BY_KEY[event.key]),
    };
    for (const [type, handle] of Object.entries(handlers)) {
      this.#box.addEventListener(type, (event) => this.#scene && handle(event));
    }
  }

  /** @param {import("./scene.js").Scene | null} scene Null when there is nothing to draw. */
  draw(scene, note = "") {
    this.#scene = scene;
    for (const id of ["front-chart", "layouts", "tools", "legend"]) byId(id).hidden = !scene;
    if (!scene) return setText(byId("front-hint"), "");
    const offered = this.#views;
    this.#views ??= viewsFor(scene.objectives.length);
    const view = this.#views.find(({ key }) => key === this.#link.text("view")) ?? this.#views[0];
    if (!offered) this.#toolbar.offerViews(this.#views, view);
    this.#view = view;
    this.#toolbar.draw(scene, view);

    const width = this.#box.clientWidth;
    const usual = Math.max(340, Math.min(innerHeight - 470, 720, width));
    const height = view.arrange(scene, this.#painter, this.#captions, width, usual);
    this.#painter.clear(width, height);
    view.draw(scene, this.#painter);
    this.#captions.show();

    setText(byId("front-hint"), `${note} ${view.hint}`.trim());
    const shown = scene.layers.find(({ key }) => key === "design")?.designs.length ?? 0;
    this.#box.ariaLabel = `${counted(shown, "design")} by ${scene.objectives.map((c) => c.name).join(", ")}`;
    if (view.turn) this.#box.tabIndex = 0;
    else this.#box.removeAttribute("tabindex");
  }

  #down = (event) => {
    if (event.button !== 0) return;
    const from = pixelIn(this.#box, event);
    this.#press = { from, last: from, moved: false };
    this.#box.setPointerCapture(event.pointerId);
  };

  #move = (event) => {
    const [press, pixel] = [this.#press, pixelIn(this.#box, event)];
    if (!press) return this.#hover(pixel);
    const { from, last } = press;
    press.moved ||= Math.hypot(pixel[0] - from[0], pixel[1] - from[1]) >= LEAST_DRAG_PIXELS;
    press.last = pixel;
    if (!press.moved) return;
    this.#tip.hide();
    this.#turn(event, [pixel[0] - last[0], pixel[1] - last[1]]);
    const [a, b] = this.#view.dragged?.(from, pixel)?.corners ?? [];
    if (!a) return;
    const [left, top] = [0, 1].map((k) => `${Math.min(a[k], b[k])}px`);
    const [width, height] = [0, 1].map((k) => `${Math.abs(a[k] - b[k])}px`);
    Object.assign(this.#box.appendChild(this.#brush).style, { left, top, width, height });
  };

  #up = (event) => {
    const [press, pixel] = [this.#press, pixelIn(this.#box, event)];
    this.#release();
    if (!press) return;
    if (press.moved) {
      for (const [column, span] of this.#view.dragged?.(press.from, pixel)?.spans ?? []) {
        this.#apply(column, span);
      }
      return;
    }
    const found = this.#view.designAt(pixel);
    const point = found ? null : this.#view.pointAt(this.#scene, pixel);
    if (found) this.#listener.onDesign(found.design);
    else if (point) this.#listener.onPoint(point);
  };

  #release = () => {
    this.#press = null;
    this.#brush.remove();
  };

  #apply(column, span) {
    const scale = this.#scene.scale(column);
    const [low, high] = span.map((share) => scale.roughlyAt(share));
    if (this.#toolbar.zooming) return this.#link.setEntry("zoom", column.key, [low, high]);
    // A drag past all the designs sets no limit on that side.
    const range = this.#scene.range(column);
    this.#listener.onBrush(
      column,
      low < range.low ? -Infinity : low,
      high > range.high ? Infinity : high,
    );
  }

  #hover(pixel) {
    const [scene, found] = [this.#scene, this.#view.designAt(pixel)];
    this.#box.classList.toggle("pointing", Boolean(found));
    if (!found) return this.#tip.hide();
    const { design } = found;
    const plotted = [
      ...scene.axes.slice(0, this.#view.pickers.length),
      ...scene.extra,
      scene.colourBy,
    ];
    const columns = [...new Set([...scene.objectives, ...plotted])];
    const rows = columns
      .filter((column) => column && !Number.isNaN(column.of(design)))
      .map((column) => [column.label, textOf(column, column.of(design), scene.range(column))]);
    if (design.error) rows.push(["Error", design.error]);
    this.#tip.show(pixel, designName(design), rows);
  }

  #turn(event, by) {
    if (!by || !this.#view.turn) return;
    event.preventDefault();
    this.#view.turn(...by);
    this.#listener.redraw();
  }
}
