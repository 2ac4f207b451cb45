// Drawing on a canvas, in CSS pixels and in the style sheet's colours.

import { element } from "../dom.js";

const style = getComputedStyle(document.documentElement);
const colours = new Map();

/** @param {string} name A custom property of css/base.css. */
export function colour(name) {
  if (!colours.has(name)) colours.set(name, style.getPropertyValue(`--${name}`).trim());
  return colours.get(name);
}

const ARM = 0.22;
const PLUS = [
  [-ARM, -1],
  [ARM, -1],
  [ARM, -ARM],
  [1, -ARM],
  [1, ARM],
  [ARM, ARM],
];
const OUTLINES = {
  diamond: [
    [0, -1],
    [1, 0],
    [0, 1],
    [-1, 0],
  ],
  triangle: [
    [0, -1],
    [1, 0.8],
    [-1, 0.8],
  ],
  square: [
    [-1, -1],
    [1, -1],
    [1, 1],
    [-1, 1],
  ],
  plus: [...PLUS, ...PLUS.map(([x, y]) => [-x, -y])],
};
OUTLINES.cross = OUTLINES.plus.map(([x, y]) => [(x - y) / Math.SQRT2, (x + y) / Math.SQRT2]);

export class Painter {
  #canvas = element("canvas");
  #pen = this.#canvas.getContext("2d");

  /** Calls `onResize` when the box's width changes, until the signal aborts. */
  constructor(box, signal, onResize) {
    box.prepend(this.#canvas);
    let width = box.clientWidth;
    const observer = new ResizeObserver(() => {
      if (width !== (width = box.clientWidth)) onResize();
    });
    observer.observe(box);
    signal.addEventListener("abort", () => observer.disconnect());
  }

  clear(width, height) {
    const size = { width: width * devicePixelRatio, height: height * devicePixelRatio };
    Object.assign(this.#canvas, size);
    Object.assign(this.#canvas.style, { width: `${width}px`, height: `${height}px` });
    this.#pen.scale(devicePixelRatio, devicePixelRatio);
    this.#pen.font = `11px ${style.fontFamily}`;
    this.#pen.textBaseline = "middle";
    this.#pen.lineJoin = "round";
  }

  line(points, paint, { width = 1, opacity = 1, dashed = false } = {}) {
    const pen = this.#pen;
    Object.assign(pen, { strokeStyle: paint, lineWidth: width, globalAlpha: opacity });
    pen.setLineDash(dashed ? [5, 4] : []);
    this.#trace(points);
    pen.stroke();
    pen.setLineDash([]);
    pen.globalAlpha = 1;
  }

  area(points, paint, opacity) {
    Object.assign(this.#pen, { fillStyle: paint, globalAlpha: opacity });
    this.#trace(points);
    this.#pen.fill();
    this.#pen.globalAlpha = 1;
  }

  box([left, top], [right, bottom], paint, opacity) {
    this.area(
      [
        [left, top],
        [right, top],
        [right, bottom],
        [left, bottom],
      ],
      paint,
      opacity,
    );
  }

  /**
   * @param {number[]} pixel
   * @param {string} paint
   * @param {import("./layers.js").Look} look
   */
  mark([x, y], paint, { shape, size, hollow, edged }) {
    const pen = this.#pen;
    if (shape)
      this.#trace(OUTLINES[shape].map(([a, b]) => [x + (a * size) / 2, y + (b * size) / 2]));
    else {
      pen.beginPath();
      pen.arc(x, y, size / 2, 0, 2 * Math.PI);
    }
    if (hollow || edged) {
      pen.closePath();
      pen.strokeStyle = hollow ? paint : colour("card");
      pen.lineWidth = hollow || 2;
      pen.stroke();
    }
    if (hollow) return;
    pen.fillStyle = paint;
    pen.fill();
  }

  /**
   * @param {string} text
   * @param {number[]} pixel
   * @param {CanvasTextAlign} align
   * @param {boolean} backed For text that stands over lines.
   */
  text(text, [x, y], align, backed = false) {
    const pen = this.#pen;
    if (backed) {
      const width = this.widthOf(text);
      const left = x - { left: 0, center: width / 2, right: width }[align];
      this.box([left - 2, y - 7], [left + width + 2, y + 7], colour("card"), 0.85);
    }
    Object.assign(pen, { textAlign: align, fillStyle: colour(backed ? "ink" : "muted") });
    pen.fillText(text, x, y);
  }

  widthOf(text) {
    this.#pen.font = `11px ${style.fontFamily}`;
    return this.#pen.measureText(text).width;
  }

  #trace(points) {
    this.#pen.beginPath();
    for (const [x, y] of points) this.#pen.lineTo(x, y);
  }
}
