// What is drawn of a front, in any view: layers of points, from the bottom up.

import { digitsFor, value } from "../format.js";
import { METHODS } from "../run/preference.js";
import { colour, tooltip } from "./common.js";

const PLUS = "path://M4 0h2v4h4v2h-4v4h-2v-4h-4v-2h4z";
// Sizes fall from the first to the last, so that picks that agree can all be seen.
const PICK_MARKS = {
  wsfm: { size: 22, ring: true },
  wmm: { symbol: "diamond", size: 17 },
  rp: { symbol: "triangle", size: 12 },
};
// Past this many points, ECharts draws a layer as one shape.
export const MANY_POINTS = 1500;

const objectivesOf = (solutions) => solutions.map((solution) => solution.objectives);

/** A layer's `key` names its colour and its mark in the style sheets. */
export function layersOf({ front, guarantee }, { picks, region, reference }) {
  const size = Math.min(9, Math.max(3, 80 / Math.sqrt(front.solutions.length)));
  const crowd = (key, label, solutions) => ({ key, label, size, points: objectivesOf(solutions) });
  return [
    crowd("design", front.noneFeasible ? "Infeasible" : "Design", front.solutions),
    { ...crowd("region", "Region", region), size: 1.25 * size },
    {
      ...crowd("counterexample", "Missed design", guarantee.counterexamples),
      paint: "bad",
      symbol: PLUS,
      turn: 45,
      size: 11,
    },
    ...Object.entries(picks).map(([key, pick]) => ({
      key,
      label: METHODS[key].label,
      points: [pick.objectives],
      single: true,
      ...PICK_MARKS[key],
    })),
    {
      key: "reference",
      label: "Reference point",
      points: reference ? [reference] : [],
      single: true,
      paint: "ink",
      symbol: PLUS,
      size: 16,
    },
  ]
    .filter((layer) => layer.points.length)
    .map((layer) => ({ ...layer, colour: colour(layer.paint ?? layer.key) }));
}

/** The least and greatest value of each objective. */
export function rangesOf(points) {
  return points[0].map((_, i) => {
    let [low, high] = [Infinity, -Infinity];
    for (const point of points) {
      low = Math.min(low, point[i]);
      high = Math.max(high, point[i]);
    }
    return { low, high };
  });
}

/** The tooltip for a series whose rows are these points. */
export function pointTooltip({ front, ranges }, label, points) {
  const row = (x, i) => [front.objectiveNames[i], value(x, digitsFor(ranges[i]))];
  return { formatter: ({ dataIndex }) => tooltip(label, points[dataIndex].map(row)) };
}

const listed = (points, place) => ({ data: points.map(place) });

/** ECharts reads one flat array several times faster than a list of pairs. */
function packed(points, place) {
  const data = new Float64Array(2 * points.length);
  points.forEach((point, i) => ([data[2 * i], data[2 * i + 1]] = place(point)));
  return { data, dimensions: ["x", "y"] };
}

/** A layer as a scatter series. `place` turns objective values into the chart's coordinates. */
export function scatterSeries(scene, layer, place) {
  const edge = layer.single ? 1 : 0;
  return {
    type: "scatter",
    ...(layer.points.length < MANY_POINTS ? listed : packed)(layer.points, place),
    symbol: layer.symbol ?? "circle",
    symbolSize: layer.size,
    symbolRotate: layer.turn,
    large: true,
    largeThreshold: MANY_POINTS,
    progressive: 0,
    clip: false,
    z: 3 + scene.layers.indexOf(layer),
    cursor: "crosshair",
    itemStyle: layer.ring
      ? { color: "transparent", borderColor: layer.colour, borderWidth: 3, opacity: 1 }
      : { color: layer.colour, borderColor: colour("card"), borderWidth: edge, opacity: 1 },
    tooltip: pointTooltip(scene, layer.label, layer.points),
  };
}

/** The design that is drawn nearest to a pixel. */
export function nearestDesign({ front }, toPixel, [x, y]) {
  let [nearest, least] = [null, Infinity];
  for (const { objectives } of front.solutions) {
    const [across, down] = toPixel(objectives);
    const distance = Math.hypot(across - x, down - y);
    if (distance < least) [nearest, least] = [objectives, distance];
  }
  return nearest;
}
