// Scatter plots: one of any two columns, or one for each pair of three objectives.

import { colour } from "./paint.js";

// A drag that is thinner than this limits only the other axis.
const THIN_PIXELS = 10;
const TICK_HEIGHT = 22;
const LEAST_CELL = { width: 280, height: 290 };

export class Scatter {
  key = "scatter";
  label = "Scatter";
  pickers = ["Across", "Up"];
  hint = "Click a design to see it, or a space to set the reference point.";
  #panels = [];
  #marks = [];

  pairs(scene) {
    return [scene.axes.slice(0, 2)];
  }

  /** Places the plots and their names, and returns the height that they need. */
  arrange(scene, painter, captions, width, height) {
    const pairs = this.pairs(scene);
    const across = pairs.length > 1 && width >= 2 * LEAST_CELL.width ? 2 : 1;
    const cell = { width: width / across, height: pairs.length > 1 ? LEAST_CELL.height : height };
    const nameWidth = cell.width - 16;
    const tallest = (k) => Math.max(...pairs.map((pair) => captions.height(pair[k], nameWidth)));
    const [below, above] = [tallest(0), tallest(1)];
    cell.height += above + below - 32;
    this.#panels = pairs.map(([x, y], place) => {
      // Three plots stand as in a matrix, so that neighbours share an objective.
      const [column, row] = across === 1 ? [0, place] : [Number(place === 2), Number(place > 0)];
      const [cellLeft, cellTop] = [column * cell.width, row * cell.height];
      const [top, bottom] = [cellTop + above + 8, cellTop + cell.height - below - TICK_HEIGHT - 10];
      const ticks = scene.scale(y).ticks(Math.max(3, (bottom - top) / 80));
      const left = cellLeft + 10 + Math.max(0, ...ticks.map(([, text]) => painter.widthOf(text)));
      captions.put(y, [cellLeft, cellTop], nameWidth, "left");
      captions.put(x, [cellLeft + 4, bottom + TICK_HEIGHT], nameWidth, "right");
      return { x, y, left, right: cellLeft + cell.width - 12, top, bottom, ticks };
    });
    return cell.height * (across === 1 ? pairs.length : 2);
  }

  draw(scene, painter) {
    this.#marks = [];
    for (const panel of this.#panels) {
      drawFrame(scene, painter, panel);
      const [x, y] = [scene.scale(panel.x), scene.scale(panel.y)];
      for (const layer of scene.layers) {
        for (const design of layer.designs) {
          const [a, b] = [x.share(panel.x.of(design)), y.share(panel.y.of(design))];
          if (!(a >= 0 && a <= 1 && b >= 0 && b <= 1)) continue;
          const pixel = pixelOf(panel, a, b);
          painter.mark(pixel, scene.paint(layer, design), layer.look);
          if (!layer.inert) this.#marks.push({ layer, design, pixel });
        }
      }
    }
  }

  designAt(pixel) {
    return nearestMark(this.#marks, pixel);
  }

  /** What a drag covers: the corners of its box, and the shares that it spans of each axis. */
  dragged(from, to) {
    const panel = this.#panelAt(from);
    if (!panel) return null;
    const [start, end] = [from, to].map((pixel) => sharesOf(panel, pixel));
    const [wide, tall] = [0, 1].map((k) => {
      const thin = Math.abs(to[k] - from[k]) < THIN_PIXELS;
      return thin ? [0, 1] : [start[k], end[k]].sort((a, b) => a - b);
    });
    return {
      corners: [pixelOf(panel, wide[0], tall[1]), pixelOf(panel, wide[1], tall[0])],
      spans: [
        [panel.x, wide],
        [panel.y, tall],
      ].filter(([, [a, b]]) => a > 0 || b < 1),
    };
  }

  /** Objectives that the clicked plot does not show are those of the nearest design. */
  pointAt(scene, pixel) {
    const panel = this.#panelAt(pixel);
    if (panel?.x.kind !== "objective" || panel.y.kind !== "objective") return null;
    const own = this.#marks.filter(({ layer }) => layer.key === "design");
    const point = nearestMark(own, pixel, Infinity)?.design.objectives;
    const [a, b] = sharesOf(panel, pixel);
    return point
      ?.with(panel.x.place, scene.scale(panel.x).roughlyAt(a))
      .with(panel.y.place, scene.scale(panel.y).roughlyAt(b));
  }

  #panelAt([x, y]) {
    const near = (at, least, most) => at >= least - THIN_PIXELS && at <= most + THIN_PIXELS;
    return this.#panels.find((p) => near(x, p.left, p.right) && near(y, p.top, p.bottom));
  }
}

export class Pairs extends Scatter {
  key = "pairs";
  label = "Pairs";
  pickers = [];

  pairs(scene) {
    const [a, b, c] = scene.objectives;
    return [
      [a, b],
      [a, c],
      [b, c],
    ];
  }
}

export const within = (share) => Math.max(0, Math.min(1, share));

const pixelOf = ({ left, right, top, bottom }, a, b) => [
  left + a * (right - left),
  bottom - b * (bottom - top),
];

const sharesOf = ({ left, right, top, bottom }, [x, y]) => [
  within((x - left) / (right - left)),
  within((bottom - y) / (bottom - top)),
];

function drawFrame(scene, painter, panel) {
  const { left, right, top, bottom } = panel;
  let taken = -Infinity;
  for (const [share, text] of scene.scale(panel.x).ticks(Math.max(3, (right - left) / 110))) {
    const [x] = pixelOf(panel, share, 0);
    const half = painter.widthOf(text) / 2;
    painter.line(
      [
        [x, top],
        [x, bottom],
      ],
      colour("grid"),
    );
    if (x - half < taken + 6 || x + half > right + 12) continue;
    painter.text(text, [x, bottom + 11], "center");
    taken = x + half;
  }
  for (const [share, text] of panel.ticks) {
    const [, y] = pixelOf(panel, 0, share);
    painter.line(
      [
        [left, y],
        [right, y],
      ],
      colour("grid"),
    );
    painter.text(text, [left - 6, y], "right");
  }
  const [wide, tall] = [scene.allowed(panel.x), scene.allowed(panel.y)];
  if (!wide && !tall) return;
  for (const [a, b] of wide ?? [[0, 1]]) {
    for (const [c, d] of tall ?? [[0, 1]]) {
      const corners = [
        [a, c],
        [b, c],
        [b, d],
        [a, d],
        [a, c],
      ].map(([u, v]) => pixelOf(panel, u, v));
      painter.area(corners, colour("accent"), 0.05);
      painter.line(corners, colour("accent"), { dashed: true, opacity: 0.6 });
    }
  }
}

/** Of marks that are equally near, the one that was drawn last. */
export function nearestMark(marks, [x, y], reach = 12) {
  let nearest = null;
  for (const mark of marks) {
    const distance = Math.hypot(mark.pixel[0] - x, mark.pixel[1] - y);
    if (distance <= reach) [nearest, reach] = [mark, distance];
  }
  return nearest;
}
