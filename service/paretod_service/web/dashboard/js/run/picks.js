// Each method's pick, side by side.

import { byId, clipped, definitions, element, notice, setChildren } from "../dom.js";
import { digitsFor, value } from "../format.js";
import { METHODS } from "./preference.js";

const MOST_VARIABLES = 200;

export function showChoice({ picks, warnings, fault }, method, front, ranges) {
  const cell = (key, x, digits) =>
    element(
      "td",
      { className: key === method ? "chosen" : "", title: x ?? "" },
      x === undefined ? "–" : value(x, digits),
    );
  const rows = (names, part, digits) =>
    names.map((name, i) => {
      const cells = Object.keys(METHODS).map((key) => cell(key, picks[key]?.[part][i], digits(i)));
      return element("tr", {}, clipped("th", name, { scope: "row" }), ...cells);
    });
  const variables = front.variableNames.slice(0, MOST_VARIABLES);
  const objectiveRows = rows(front.objectiveNames, "objectives", (i) => digitsFor(ranges[i]));
  setChildren(byId("picked-objectives"), objectiveRows);
  setChildren(byId("picked-variables"), rows(variables, "variables", () => 5));

  const notes = warnings.map((warning) => notice("warn", warning));
  if (fault) notes.push(notice("bad", fault));
  if (variables.length < front.variableNames.length) {
    notes.push(notice("plain", `These are the first ${MOST_VARIABLES} variables. The CSV has all.`));
  }
  setChildren(byId("pick-notes"), notes);
}

/** What stands in for the picks while nothing is feasible. */
export function showNearest({ noneFeasible, solutions: [nearest], objectiveNames, variableNames }) {
  byId("nearest").hidden = !(noneFeasible && nearest);
  if (byId("nearest").hidden) return;
  const rows = [
    ["Constraints missed by", value(nearest.violation), "bad-text"],
    ...nearest.objectives.map((x, i) => [objectiveNames[i], value(x)]),
    ...nearest.variables.slice(0, MOST_VARIABLES).map((x, i) => [variableNames[i], value(x)]),
  ];
  setChildren(byId("nearest-design"), definitions(rows));
}
