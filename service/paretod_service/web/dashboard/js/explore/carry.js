// A link names columns by their places. When a front gets other columns, choices follow their columns.

import { columnsOf, ofKind } from "./columns.js";

/**
 * The link's query, in terms of the `next` front.
 * @param {import("../link.js").Link} link
 */
export function carriedOver(link, previous, next) {
  const [before, after] = [columnsOf(previous), columnsOf(next)];
  const named = new Map([...after.values()].map((column) => [column.name, column]));
  const heir = (key) => named.get(before.get(key)?.name);
  const keys = (name) => link.list(name).flatMap((key) => heir(key)?.key ?? []);
  const entries = (name) =>
    [...link.entries(name)].flatMap(([key, parts]) => {
      const [old, column] = [before.get(key), heir(key)];
      if (!column || !old.options !== !column.options) return [];
      const place = (at) => column.options.indexOf(old.options[at - 1]) + 1 || [];
      const moved = old.options && name === "require" && parts[0]?.split("-").flatMap(place);
      return [column.key, ...(moved ? [moved.join("-")] : parts)].join(":");
    });
  const byObjective = (name, otherwise) => {
    const values = link.numbers(name, previous.objectiveNames.length);
    const old = ({ name }) => values[previous.objectiveNames.indexOf(name)];
    return values && ofKind(after, "objective").map((column) => old(column) ?? otherwise);
  };
  const [, sign, sorted] = /(-?)(.*)/.exec(link.text("sort"));
  return link.query({
    ...Object.fromEntries(
      ["axes", "colour", "extra", "log", "linear", "ratios"].map((name) => [name, keys(name)]),
    ),
    require: entries("require"),
    zoom: entries("zoom"),
    weights: byObjective("weights", 0.5),
    point: byObjective("point", NaN),
    sort: heir(sorted) && sign + heir(sorted).key,
    pin: previous.solutions.length === next.solutions.length ? link.text("pin") : "",
  });
}
