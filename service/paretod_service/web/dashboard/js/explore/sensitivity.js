// What would move a design: the prices of its limits, and its tolerances.

import { definitions, element, notice, tableHead, tableRow } from "../dom.js";
import { count, listed, signed, value } from "../format.js";

const MOST_ROWS = 50;

const cutNote = (total) =>
  total > MOST_ROWS
    ? [element("p", { className: "hint" }, `${MOST_ROWS} of ${count(total)}.`)]
    : [];

const scrolling = (head, rows) =>
  element(
    "div",
    { className: "scroll", tabIndex: 0 },
    element("table", { className: "values" }, tableHead(head), element("tbody", {}, ...rows)),
  );

/** For a linear model's SelectSolutionResponse: how the objectives trade, and what room would gain. */
export function priceParts({ margins = [], rates = [] }, { objectiveNames }) {
  const parts = [];
  const [first, ...others] = objectiveNames;
  const trades = others
    .map((name, i) => [name, Math.abs(Number(rates[i + 1]))])
    .filter(([, rate]) => Number.isFinite(rate))
    .map(([name, rate]) => [name, value(rate, 4)]);
  if (trades.length) {
    const facts = element("dl", { className: "facts" }, ...definitions(trades));
    parts.push(element("h3", {}, `Here, one unit of ${first} trades for`), facts);
  }
  const size = ({ price }) => Math.max(...price.map((x) => Math.abs(x) || 0));
  const priced = margins
    .filter((margin) => margin.price && size(margin))
    .sort((a, b) => size(b) - size(a));
  if (!priced.length) return parts;
  const change = (x) => (Number.isNaN(Number(x)) ? "–" : x ? signed(Number(x), 4) : "0");
  // An equality can be relaxed in two ways, so its name says which is meant.
  const relaxed = ({ name, priceDirection = 0 }) =>
    priceDirection ? `${name} (right side ${signed(priceDirection, 1)})` : name;
  const rows = priced
    .slice(0, MOST_ROWS)
    .map((margin) => tableRow(relaxed(margin), ...margin.price.map(change)));
  const hint = "Each is the change in one objective, while the others and any integers are held.";
  return [
    ...parts,
    element("h3", {}, "One more unit of room would give"),
    scrolling(["", ...objectiveNames], rows),
    ...cutNote(priced.length),
    element("p", { className: "hint" }, hint),
  ];
}

/** For a problem with tolerances: the pick as drawn and at its worst. */
export function asBuiltParts({ asBuilt = undefined }) {
  if (!asBuilt) return [];
  const { objectives = [], margins = [], proved } = asBuilt;
  const row = (label, { drawn = 0, worst = 0, cause = "", causeShare = 0 }) => {
    const from = cause ? `${cause} ${Math.round(100 * causeShare)}%` : "–";
    const cell = element("td", { className: "words" }, from);
    const atWorst = Number.isNaN(Number(worst)) ? "not known" : value(Number(worst));
    return tableRow(label, value(Number(drawn)), atWorst, cell);
  };
  // The margins that tolerances use up most come first.
  const left = ({ drawn = 0, worst = 0 }) => Number(worst) / Math.abs(drawn) || 0;
  const tight = margins.toSorted((a, b) => left(a) - left(b)).slice(0, MOST_ROWS);
  const rows = [
    ...objectives.map((each) => row(each.name, each)),
    ...tight.map((each) => row(`${each.name} (margin)`, each)),
  ];
  const missed = tight.filter(({ worst }) => worst < 0).map(({ name }) => name);
  const verdict = proved
    ? notice("good", "It is proved to meet every inequality throughout its tolerances.")
    : missed.length
      ? notice("bad", `As built, it can miss ${listed(missed)}.`)
      : notice("warn", "It held wherever its tolerances were sampled, but that is not proved.");
  return [
    element("h3", {}, "As built"),
    verdict,
    scrolling(["", "As drawn", "At worst", "Cause"], rows),
    ...cutNote(margins.length),
    element(
      "p",
      { className: "hint" },
      "The cause is the tolerance with the largest share of the change.",
    ),
  ];
}
