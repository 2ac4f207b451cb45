// One scatter plot for each pair of objectives: one plot for two, three for three.

import { axisName, spanning, valueAxis } from "./common.js";
import { nearestDesign, scatterSeries } from "./layers.js";

// A reference point is often wanted a little beyond the front.
const CLICKING_ROOM = 0.06;

const pairsOf = ({ front }) =>
  front.objectiveNames.length === 2 ? [[0, 1]] : [[0, 1], [0, 2], [1, 2]];

export class Scatter {
  label = "Pairs";
  hint = "Click to set the reference point.";

  option(scene, width, height) {
    const pairs = pairsOf(scene);
    // Three plots stand as in a matrix, so that neighbours share an objective.
    const cell = pairs.length === 1 ? [width, height] : [width / 2, height / 2];
    const grid = pairs.map(([x, y]) => ({
      left: x * cell[0] + 4,
      top: (y - 1) * cell[1] + 8,
      width: cell[0] - 12,
      height: cell[1] - 10,
      // The plot gives up as much of these bounds as its labels need.
      outerBoundsMode: "same",
      outerBoundsContain: "all",
    }));
    const axes = (k) =>
      pairs.map((pair, gridIndex) =>
        valueAxis({
          gridIndex,
          name: axisName(scene.front, pair[k], cell[k] - 50),
          ...spanning(scene.ranges[pair[k]], Math.max(3, cell[k] / 100), CLICKING_ROOM),
        }),
      );
    const series = pairs.flatMap(([x, y], panel) =>
      scene.layers.map((layer) => ({
        ...scatterSeries(scene, layer, (point) => [point[x], point[y]]),
        xAxisIndex: panel,
        yAxisIndex: panel,
      })),
    );
    return { grid, xAxis: axes(0), yAxis: axes(1), series };
  }

  /** An objective that the clicked plot does not show is that of the nearest design. */
  pointAt(scene, chart, pixel) {
    const pairs = pairsOf(scene);
    const gridIndex = pairs.findIndex((_, i) => chart.containPixel({ gridIndex: i }, pixel));
    if (gridIndex < 0) return null;
    const [x, y] = pairs[gridIndex];
    const toPixel = (point) => chart.convertToPixel({ gridIndex }, [point[x], point[y]]);
    const point = pairs.length === 1 ? [] : [...nearestDesign(scene, toPixel, pixel)];
    [point[x], point[y]] = chart.convertFromPixel({ gridIndex }, pixel);
    return point;
  }
}
