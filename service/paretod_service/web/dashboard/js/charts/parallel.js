// Parallel coordinates: an axis for each column, and a line for each design.

import { rangeOf } from "../explore/columns.js";
import { colour } from "./paint.js";
import { within } from "./scatter.js";

// More lines than this in one layer are slow to draw and show nothing more.
const MOST_LINES = 1000;
// With less room than this for each name, the axes lie one below another.
const LEAST_GAP = 104;
const LYING_GAP = 52;
const NAME_WIDTH = 180;
const REACH_PIXELS = 6;

/** A place here is [how far across the axes, how far along one], both in pixels. */
export class Parallel {
  key = "parallel";
  label = "Parallel";
  pickers = [];
  hint = "";
  #axes = [];
  #upright = true;
  #ends = [0, 1];
  #lines = [];

  arrange(scene, painter, captions, width, height) {
    const columns = [...scene.objectives, ...scene.extra];
    const gap = width / columns.length;
    this.#upright = gap >= LEAST_GAP;
    if (this.#upright) {
      const heights = columns.map((column) => captions.height(column, gap - 8));
      const top = Math.max(...heights);
      this.#axes = columns.map((column, i) => {
        captions.put(column, [i * gap + 4, top - heights[i]], gap - 8, "center");
        return { column, at: (i + 0.5) * gap };
      });
      this.#ends = [top + height - 40, top + 10];
      return top + height - 32;
    }
    // The names stand beside their axes if there is room, and else above them.
    const beside = width >= 3 * NAME_WIDTH;
    const nameWidth = beside ? NAME_WIDTH : width;
    let top = 0;
    this.#axes = columns.map((column) => {
      const tall = captions.height(column, nameWidth);
      const at = top + (beside ? Math.max(tall / 2, 8) : tall + 7);
      captions.put(column, [0, beside ? at - tall / 2 : top], nameWidth, beside ? "right" : "left");
      top = Math.max(at + LYING_GAP, top + tall + 8);
      return { column, at };
    });
    this.#ends = [beside ? nameWidth + 12 : 4, width - 4];
    return top - LYING_GAP + 32;
  }

  draw(scene, painter) {
    const scales = this.#axes.map(({ column }) => scene.scale(column));
    let sampled = false;
    this.#lines = [];
    // Lines that agree hide each other, so the highlighted pick must come after the others.
    const rank = ({ single, minor }) => (single ? (minor ? 1 : 2) : 0);
    for (const layer of scene.layers.toSorted((a, b) => rank(a) - rank(b))) {
      const drawn = Math.min(layer.designs.length, MOST_LINES);
      sampled ||= drawn < layer.designs.length;
      const look = {
        opacity: layer.single ? 1 : Math.min(0.6, 4 / Math.sqrt(drawn)),
        width: layer.single ? (layer.minor ? 1.5 : layer.key === "pinned" ? 2 : 3) : 1,
        dashed: layer.key === "reference",
      };
      for (const design of sample(layer.designs, this.#axes)) {
        const shares = this.#axes.map(({ column }, i) => scales[i].share(column.of(design)));
        if (shares.some((share) => share < 0 || share > 1)) continue;
        const places = shares
          .map((share, i) => [this.#axes[i].at, this.#along(share)])
          .filter(([, along]) => !Number.isNaN(along));
        const points = places.map(this.#turned);
        if (layer.single) painter.line(points, colour("card"), { width: look.width + 2 });
        painter.line(points, scene.paint(layer, design), look);
        if (!layer.inert) this.#lines.push({ layer, design, places });
      }
    }
    this.#axes.forEach((axis, i) => this.#drawAxis(scene, painter, axis, scales[i]));
    this.hint = `Click a line to see its design.${sampled ? " A sample of the lines is drawn." : ""}`;
  }

  designAt(pixel) {
    const [across, along] = this.#turned(pixel);
    let [nearest, reach] = [null, REACH_PIXELS];
    for (const line of this.#lines) {
      const next = line.places.findIndex(([at], i) => i && at >= across - REACH_PIXELS);
      if (next < 0 || line.places[0][0] > across + REACH_PIXELS) continue;
      const [[a, from], [b, to]] = line.places.slice(next - 1);
      const distance = Math.abs(from + within((across - a) / (b - a)) * (to - from) - along);
      if (distance <= reach) [nearest, reach] = [line, distance];
    }
    return nearest;
  }

  dragged(from, to) {
    const [across] = this.#turned(from);
    const distance = ({ at }) => Math.abs(at - across);
    const { column, at } = this.#axes.reduce((a, b) => (distance(b) < distance(a) ? b : a));
    const [start, end] = this.#ends;
    const span = [from, to]
      .map((pixel) => within((this.#turned(pixel)[1] - start) / (end - start)))
      .sort((a, b) => a - b);
    return {
      corners: this.#band(at, span),
      spans: span[1] - span[0] > 0.01 ? [[column, span]] : [],
    };
  }

  pointAt() {
    return null;
  }

  /** From a place to a pixel, and back. */
  #turned = (place) => (this.#upright ? place : place.toReversed());

  #along(share) {
    return this.#ends[0] + share * (this.#ends[1] - this.#ends[0]);
  }

  #band(at, span) {
    const [low, high] = span;
    return [
      [at - 7, this.#along(low)],
      [at + 7, this.#along(high)],
    ].map(this.#turned);
  }

  #drawAxis(scene, painter, { column, at }, scale) {
    painter.line(
      this.#ends.map((end) => this.#turned([at, end])),
      colour("edge"),
    );
    for (const span of scene.allowed(column) ?? []) {
      painter.box(...this.#band(at, span), colour("accent"), 0.3);
    }
    let taken = -Infinity;
    for (const [share, text] of scale.ticks(4)) {
      const [along, half] = [this.#along(share), painter.widthOf(text) / 2];
      if (this.#upright) painter.text(text, [at, along], "center", true);
      else if (along - half > taken + 6) {
        const middle = Math.max(this.#ends[0] + half, Math.min(this.#ends[1] - half, along));
        painter.text(text, [middle, at + 11], "center", true);
        taken = middle + half;
      }
    }
  }
}

/** Few enough designs to draw, with those that reach the ends of each axis. */
function sample(designs, axes) {
  if (designs.length <= MOST_LINES) return designs;
  const ends = axes.flatMap(({ column }) =>
    Object.values(rangeOf(designs, column)).flatMap(
      (end) => designs.find((design) => column.of(design) === end) ?? [],
    ),
  );
  const stride = designs.length / MOST_LINES;
  return [
    ...Array.from({ length: MOST_LINES }, (_, k) => designs[Math.floor(k * stride)]),
    ...ends,
  ];
}
