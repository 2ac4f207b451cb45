// Three columns in a box that can be turned, drawn in parallel projection.

import { colour } from "./paint.js";
import { nearestMark } from "./scatter.js";

const RADIANS_PER_PIXEL = 0.008;
const TILTS = { least: 0.1, most: 1.2 };
const MARGIN = { across: 70, below: 34, above: 12 };
const LETTERS = ["X", "Y", "Z"];

/** Inside this file a place is a point of the box, which runs from -0.5 to 0.5 on each axis. */
export class Cube {
  key = "3d";
  label = "3D";
  pickers = LETTERS;
  hint = "Drag or use the arrow keys to turn. Click a design to see it.";
  #bearing = 0.6;
  #tilt = 0.42;
  #project = null;
  #marks = [];

  turn(right, down) {
    this.#bearing -= right * RADIANS_PER_PIXEL;
    this.#tilt = Math.min(TILTS.most, Math.max(TILTS.least, this.#tilt + down * RADIANS_PER_PIXEL));
  }

  /** The names stand above the box, where turning it cannot cut or cover them. */
  arrange(scene, painter, captions, width, height) {
    let top = 0;
    scene.axes.forEach((column, i) => {
      captions.put(column, [0, top], width, "left", `${LETTERS[i]}: `);
      top += captions.height(column, width, `${LETTERS[i]}: `);
    });
    const room = Math.min(height - 30, width);
    this.#project = this.#projection(width, top, room);
    return top + room;
  }

  draw(scene, painter) {
    const project = this.#project;
    const scales = scene.axes.map((column) => scene.scale(column));
    const ticks = scales.map((scale) => scale.ticks(4).map(([share, text]) => [share - 0.5, text]));
    // The corner of the floor that is nearest to the eye. The walls stand opposite.
    const near = [Math.cos(this.#bearing), Math.sin(this.#bearing)].map((c) =>
      c < 0 ? -0.5 : 0.5,
    );
    for (const ends of walls(ticks, near)) painter.line(ends.map(project), colour("line"));
    drawTicks(painter, ticks, near, project);

    this.#marks = [];
    for (const layer of scene.layers) {
      const marks = layer.designs
        .map((design) => {
          const place = scene.axes.map((column, i) => scales[i].share(column.of(design)) - 0.5);
          return { layer, design, place, pixel: project(place) };
        })
        .filter(({ place }) => place.every((along) => Math.abs(along) <= 0.5))
        .sort((a, b) => a.pixel[2] - b.pixel[2]);
      for (const mark of marks) {
        const { design, place, pixel } = mark;
        if (layer.single)
          painter.line([pixel, project(place.with(2, -0.5))], layer.paint, { dashed: true });
        // Nearer designs are larger, which is what makes the picture read as a surface.
        const size = layer.look.size * (layer.single ? 1 : 1.1 + 0.7 * pixel[2]);
        painter.mark(pixel, scene.paint(layer, design), { edged: size > 4, ...layer.look, size });
        if (!layer.inert) this.#marks.push(mark);
      }
    }
  }

  designAt(pixel) {
    return nearestMark(this.#marks, pixel);
  }

  pointAt() {
    return null;
  }

  /** From a place to [pixels across, pixels down, nearness]. Any bearing fits the same frame. */
  #projection(width, top, height) {
    const [cos, sin] = [Math.cos(this.#bearing), Math.sin(this.#bearing)];
    const [upright, flat] = [Math.cos(this.#tilt), Math.sin(this.#tilt)];
    const room = height - MARGIN.above - MARGIN.below;
    const tall = room / (upright + Math.SQRT2 * flat);
    const wide = Math.min(
      1.45 * tall,
      (width - Math.min(2 * MARGIN.across, width / 3)) / Math.SQRT2,
    );
    return ([x, y, z]) => {
      const toward = x * cos + y * sin;
      return [
        width / 2 + wide * (y * cos - x * sin),
        top + MARGIN.above + room / 2 - tall * (z * upright - toward * flat),
        toward * upright + z * flat,
      ];
    };
  }
}

/** The grid lines of the floor and the two far walls. */
function walls(ticks, near) {
  const far = [-near[0], -near[1], -0.5];
  return ticks.flatMap((onAxis, axis) =>
    [-0.5, 0.5, ...onAxis.map(([at]) => at)].flatMap((at) => {
      const start = far.with(axis, at);
      const others = [0, 1, 2].filter((other) => other !== axis);
      return others.map((other) => [start, start.with(other, -far[other])]);
    }),
  );
}

/** Along the floor's two near edges and the leftmost upright one. */
function drawTicks(painter, ticks, near, project) {
  const [x, y] = near;
  const isLeft = project([x, -y, 0])[0] < project([-x, y, 0])[0];
  const edges = [[0, y, -0.5], [x, 0, -0.5], isLeft ? [x, -y, 0] : [-x, y, 0]];
  const middle = project([0, 0, -0.5])[0];
  edges.forEach((edge, axis) => {
    const upright = axis === 2;
    const side = Math.sign(project(edge)[0] - middle) || 1;
    const write = (text, at, across, down, backed = false) => {
      const [left, top] = project(edge.with(axis, at));
      painter.text(text, [left + side * across, top + down], side < 0 ? "right" : "left", backed);
    };
    // At the foot of the upright axis stands a tick of the floor.
    const shown = ticks[axis].filter(([at]) => !upright || Math.abs(at) < 0.45);
    for (const [at, text] of shown) write(text, at, 6, upright ? 0 : 10);
    if (upright) write(LETTERS[axis], 0.5, 6, -6, true);
    else write(LETTERS[axis], 0, 26, 30, true);
  });
}
