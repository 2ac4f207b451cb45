// Three objectives in a box that can be turned, drawn in parallel projection.

import { tick } from "../format.js";
import { NAME_STYLE, TICK_STYLE, axisName, colour, scaleOf } from "./common.js";
import { MANY_POINTS, nearestDesign, scatterSeries } from "./layers.js";

const RADIANS_PER_PIXEL = 0.008;
const TILTS = { least: 0.1, most: 1.2 };
const MARGIN = { across: 90, below: 30, above: 8 };

/** Inside this file a place is a point of the box, which runs from -0.5 to 0.5 on each axis. */
export class Cube {
  label = "3D";
  hint = "Drag or use the arrow keys to turn. Click a design to make it the reference point.";
  #bearing = 0.6;
  #tilt = 0.42;
  #toPixel = null;

  turn(right, down) {
    this.#bearing -= right * RADIANS_PER_PIXEL;
    this.#tilt = Math.min(TILTS.most, Math.max(TILTS.least, this.#tilt + down * RADIANS_PER_PIXEL));
  }

  option(scene, width, height) {
    const scales = scene.ranges.map((range) => scaleOf(range));
    const along = (x, i) => (x - scales[i].min) / (scales[i].max - scales[i].min) - 0.5;
    const project = this.#projection(width, height);
    const toPixel = (this.#toPixel = (point) => project(point.map(along)));
    const marks = scales.map(({ ticks }, i) => ticks.map((x) => [tick(x), along(x, i)]));
    // The corner of the floor that is nearest to the eye. The walls stand opposite.
    const near = [Math.cos(this.#bearing), Math.sin(this.#bearing)].map((c) => (c < 0 ? -0.5 : 0.5));

    const stems = scene.layers
      .filter((layer) => layer.single)
      .map((layer) => {
        const place = layer.points[0].map(along);
        return lines([[place, place.with(2, -0.5)]], project, layer.colour, "dashed");
      });
    const { front } = scene;
    return {
      grid: { left: 0, right: 0, top: 0, bottom: 0, outerBoundsMode: "none" },
      xAxis: { show: false, min: 0, max: width },
      yAxis: { show: false, min: 0, max: height, inverse: true },
      // Nearer designs are larger and darker, which is what makes the picture read as a surface.
      visualMap: front.solutions.length >= MANY_POINTS ? [] : [depthCue(scene.layers[0])],
      series: [
        ...scene.layers.map((layer) => scatterSeries(scene, layer, toPixel)),
        lines(walls(marks, near), project, colour("grid"), "solid"),
        ...stems,
        labels(front, marks, near, project, Math.min(200, width / 3)),
      ],
    };
  }

  pointAt(scene, chart, pixel) {
    return nearestDesign(scene, this.#toPixel, pixel);
  }

  /** From a place to [pixels across, pixels down, nearness]. Any bearing fits the same frame. */
  #projection(width, height) {
    const [cos, sin] = [Math.cos(this.#bearing), Math.sin(this.#bearing)];
    const [upright, flat] = [Math.cos(this.#tilt), Math.sin(this.#tilt)];
    const room = height - MARGIN.above - MARGIN.below;
    const tall = room / (upright + Math.SQRT2 * flat);
    const wide = Math.min(1.45 * tall, (width - Math.min(2 * MARGIN.across, width / 3)) / Math.SQRT2);
    return ([x, y, z]) => {
      const toward = x * cos + y * sin;
      return [
        width / 2 + wide * (y * cos - x * sin),
        MARGIN.above + room / 2 - tall * (z * upright - toward * flat),
        toward * upright + z * flat,
      ];
    };
  }
}

function depthCue({ size }) {
  const inRange = { symbolSize: [0.7 * size, 1.7 * size], color: ["#b5c2dc", "#4d6189"] };
  return { show: false, seriesIndex: 0, dimension: 2, min: -0.6, max: 0.6, inRange };
}

/** The grid lines of the floor and the two far walls. */
function walls(marks, near) {
  const far = [-near[0], -near[1], -0.5];
  return marks.flatMap((onAxis, axis) =>
    [-0.5, 0.5, ...onAxis.map(([, at]) => at)].flatMap((at) => {
      const start = far.with(axis, at);
      const others = [0, 1, 2].filter((other) => other !== axis);
      return others.map((other) => [start, start.with(other, -far[other])]);
    }),
  );
}

function lines(segments, project, color, type) {
  return {
    type: "lines",
    coordinateSystem: "cartesian2d",
    silent: true,
    z: 1,
    lineStyle: { color, type, width: 1, opacity: 1 },
    data: segments.map((ends) => ({ coords: ends.map((end) => project(end).slice(0, 2)) })),
  };
}

/** Ticks and names, along the floor's two near edges and the leftmost upright one. */
function labels(front, marks, [x, y], project, nameWidth) {
  const isLeft = project([x, -y, 0])[0] < project([-x, y, 0])[0];
  const edges = [[0, y, -0.5], [x, 0, -0.5], isLeft ? [x, -y, 0] : [-x, y, 0]];
  const middle = project([0, 0, -0.5])[0];
  const data = edges.flatMap((edge, axis) => {
    const upright = axis === 2;
    const side = Math.sign(project(edge)[0] - middle) || 1;
    const label = (text, at, [across, down], style) => {
      const [left, top] = project(edge.with(axis, at));
      const align = side < 0 ? "right" : "left";
      const settings = { formatter: () => text, align, ...style };
      return { value: [left + side * across, top + down], label: settings };
    };
    // At the foot of the upright axis stands a tick of the floor.
    const ticks = marks[axis].filter(([, at]) => !upright || at > -0.45);
    const widest = 6.5 * Math.max(...ticks.map(([text]) => text.length));
    const name = axisName(front, axis, nameWidth);
    return [
      ...ticks.map(([text, at]) => label(text, at, upright ? [6, 0] : [5, 10], TICK_STYLE)),
      upright
        ? label(name, 0, [widest + 20, 0], { ...NAME_STYLE, rotate: 90, align: "center" })
        : label(name, 0, [widest + 8, 32], NAME_STYLE),
    ];
  });
  return {
    type: "scatter",
    data,
    silent: true,
    clip: false,
    symbolSize: 0,
    itemStyle: { opacity: 1 },
    label: { show: true, position: [0, 0], verticalAlign: "middle" },
  };
}
