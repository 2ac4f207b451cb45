// What is drawn of a front, in any view: layers of designs, from the bottom up.

import { METHODS } from "../explore/preference.js";
import { colour } from "./paint.js";

/**
 * @typedef {import("../messages.js").Design} Design
 * @typedef {{size: number, shape?: string, hollow?: number, edged?: boolean}} Look
 *   `hollow` is the width of a ring's line.
 * @typedef {object} Layer
 * @property {string} key Names its mark in the style sheet.
 * @property {string} label Its name in the legend. Without one it is not listed.
 * @property {Design[]} designs
 * @property {string} paint
 * @property {Look} look
 * @property {boolean} [single] It stands out, in front of the crowd.
 * @property {boolean} [minor] It is the pick of a method that is not highlighted.
 * @property {boolean} [optional] The legend can hide it.
 * @property {boolean} [coloured] Its designs take the colour of the chosen column.
 * @property {boolean} [inert] It is drawn over other designs, which take the pointer.
 */

export const STATUSES = {
  dominated: { label: "Dominated", paint: "dominated" },
  spare: { label: "Not kept", paint: "dominated", hollow: 1 },
  apart: { label: "Not eligible", paint: "infeasible", hollow: 1 },
  infeasible: { label: "Infeasible", paint: "infeasible", hollow: 1 },
  failed: { label: "Failed", paint: "bad", shape: "cross" },
  pending: { label: "Pending", paint: "pending", hollow: 2 },
};
// Sizes fall from the first to the last, so that picks that agree can all be seen.
const PICK_LOOKS = {
  knee: { shape: "square", size: 25, hollow: 2 },
  wsfm: { size: 19, hollow: 3 },
  wmm: { shape: "diamond", size: 15, edged: true },
  rp: { shape: "triangle", size: 9, edged: true },
};

/** @returns {Layer[]} */
export function layersOf(groups, marks) {
  const { front, left, ruledOut, others, overlays, counterexamples, withoutTolerances } = groups;
  const size = Math.min(8, Math.max(2.5, 80 / Math.sqrt(front.solutions.length)));
  const crowd = (key, label, designs, look = {}, paint = key) => ({
    key,
    label,
    designs,
    paint: colour(paint),
    look: { size, ...look },
  });
  const single = (key, label, designs, look, paint = key) => ({
    ...crowd(key, label, designs.filter(Boolean), look, paint),
    single: true,
  });
  const otherSize = (designs) => Math.min(size, Math.max(3, 80 / Math.sqrt(designs.length)));
  return [
    ...Object.entries(STATUSES).map(([key, { label, paint, ...look }]) => {
      const designs = others[key] ?? [];
      const wide = otherSize(designs) * ("shape" in look ? 1.4 : 0.9);
      return { ...crowd(key, label, designs, { ...look, size: wide }, paint), optional: true };
    }),
    {
      ...crowd("nominal", "Without tolerances", withoutTolerances, { size: 5, hollow: 1 }, "edge"),
      optional: true,
    },
    crowd("ruled-out", "Ruled out", ruledOut),
    ...overlays.map(({ id, label, designs, paint }) => ({
      key: id,
      label,
      designs,
      paint,
      look: { size: otherSize(designs) },
      optional: true,
    })),
    { ...crowd("design", front.noneFeasible ? "Infeasible" : "Design", left), coloured: true },
    { ...crowd("region", "Region", marks.region, { size: 1.2 * size }), inert: true },
    crowd("counterexample", "Missed design", counterexamples, { shape: "cross", size: 11 }, "bad"),
    ...Object.keys(PICK_LOOKS).map((key) => ({
      ...single(key, METHODS[key].label, [marks.picks[key]], PICK_LOOKS[key]),
      minor: key !== marks.method,
    })),
    {
      ...single(
        "reference",
        "Reference point",
        [marks.reference],
        { shape: "plus", size: 16 },
        "ink",
      ),
      inert: true,
    },
    single("pinned", "Pinned", marks.pinned, { size: 13, hollow: 2 }),
    single("focus", "", marks.focused, { size: 14, hollow: 2 }, "ink"),
  ].filter((layer) => layer.designs.length);
}
