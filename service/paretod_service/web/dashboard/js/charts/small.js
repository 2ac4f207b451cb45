// Small plots of one thing against another, with their axes.

import { element } from "../dom.js";
import { Painter, colour } from "./paint.js";
import { Scale } from "./scale.js";
import { nearestMark } from "./scatter.js";
import { Tip, pixelIn } from "./tip.js";

export const spanOf = (values) => ({ low: Math.min(...values), high: Math.max(...values) });

/**
 * @param {object} plot
 * @param {string} plot.title
 * @param {string} plot.across The name of that axis.
 * @param {{low: number, high: number, options?: string[]}[]} plot.ranges Across, and up.
 * @param {(painter: Painter, pixelOf: (x: number, y: number) => number[]) => any[]} plot.draw
 *   It returns the marks that have a tip, each as {pixel, title, rows}.
 */
export function smallPlot({ title, across, ranges, draw }, signal) {
  const box = element("div", {
    className: "chart",
    role: "img",
    ariaLabel: `${title} against ${across}`,
  });
  const [x, y] = ranges.map((range) => new Scale(range, { margin: 0.06, options: range.options }));
  let marks = [];
  // The box has no width until it is on the page, and getting one is a resize.
  const painter = new Painter(box, signal, () => {
    const { clientWidth: width, clientHeight: height } = box;
    const ticks = y.ticks(4);
    const left = 8 + Math.max(0, ...ticks.map(([, text]) => painter.widthOf(text)));
    const [right, top, bottom] = [width - 6, 6, height - 20];
    const at = (a, b) => [left + a * (right - left), bottom - b * (bottom - top)];
    painter.clear(width, height);
    for (const [share, text] of ticks) {
      painter.line([at(0, share), at(1, share)], colour("grid"));
      painter.text(text, [left - 6, at(0, share)[1]], "right");
    }
    let taken = -Infinity;
    for (const [share, text] of x.ticks(4)) {
      const half = painter.widthOf(text) / 2;
      const middle = Math.min(at(share, 0)[0], width - half);
      painter.line([at(share, 0), at(share, 1)], colour("grid"));
      if (middle - half < taken + 6) continue;
      painter.text(text, [middle, bottom + 11], "center");
      taken = middle + half;
    }
    marks = draw(painter, (a, b) => at(x.share(a), y.share(b)));
  });
  const tip = new Tip(box);
  box.addEventListener("pointermove", (event) => {
    const mark = nearestMark(marks, pixelIn(box, event));
    if (mark) tip.show(mark.pixel, mark.title, mark.rows);
    else tip.hide();
  });
  return element("figure", {}, element("h3", {}, title), box, element("figcaption", {}, across));
}
