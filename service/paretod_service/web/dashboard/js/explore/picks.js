// Each method's pick side by side, and what the highlighted one trades.

import { byId, element, notice, setChildren, setMessage, setText } from "../dom.js";
import { count, value } from "../format.js";
import { inPageTerms } from "../trouble.js";
import { binds, designName, ofKind, rangeOf, textOf } from "./columns.js";
import { asBuiltParts, priceParts } from "./sensitivity.js";
import { METHODS } from "./preference.js";

const MOST_VARIABLES = 200;
const MOST_BINDING = 8;
const SHORT_NAME = 9; // Characters that fit beside four numbers.

/** The server's advice names a field, which is a box here. */
const noticeText = ({ code, message }) =>
  code === "log_suggested"
    ? message.replace(/give log .*/, "tick it under “Reference point and options”.")
    : inPageTerms(message);

export function showChoice({ picks, answer, notices, fault }, method, front, columns) {
  const { trades = [] } = answer;
  const row = (column) => {
    const range = rangeOf(front.solutions, column);
    const cells = Object.keys(METHODS).map((key) => {
      const x = picks[key] && column.raw(picks[key]);
      const className = `${key === method ? "chosen" : ""} ${column.options ? "words" : ""}`;
      return element("td", { className, title: String(x ?? "") }, textOf(column, x, range));
    });
    return element("tr", {}, element("th", { scope: "row" }, column.name), ...cells);
  };
  const [objectives, variables] = [
    ofKind(columns, "objective"),
    ofKind(columns, "variable").slice(0, MOST_VARIABLES),
  ];
  byId("picks").classList.toggle(
    "stacked",
    [...objectives, ...variables].some(({ name }) => name.length > SHORT_NAME),
  );
  setChildren(byId("picked-objectives"), objectives.map(row));
  setChildren(byId("picked-variables"), variables.map(row));

  const notes = notices.map((each) => notice("warn", noticeText(each)));
  if (fault) notes.push(notice("bad", fault));
  if (variables.length < front.variableNames.length) {
    notes.push(
      notice("plain", `These are the first ${MOST_VARIABLES} variables. The CSV has all.`),
    );
  }
  setChildren(byId("pick-notes"), notes);

  const pick = picks[method];
  const binding = pick ? ofKind(columns, "constraint").filter((column) => binds(column, pick)) : [];
  const more =
    binding.length > MOST_BINDING ? ` and ${count(binding.length - MOST_BINDING)} more` : "";
  const names = binding
    .slice(0, MOST_BINDING)
    .map(({ name }) => name)
    .join(", ");
  setMessage(byId("binding"), names && `Constraints that bind: ${names}${more}.`);
  setText(
    byId("pick-title"),
    pick
      ? `The pick: ${designName(pick).replace(/^./, (first) => first.toLowerCase())}`
      : "The pick",
  );
  byId("show-pick").hidden = !pick;
  setChildren(byId("as-built"), asBuiltParts(answer));
  setChildren(byId("prices"), priceParts(answer, front));
  const neighbours = trades.filter(
    ({ index }, i) => trades.findIndex((each) => each.index === index) === i,
  );
  byId("trades").hidden = !pick || !neighbours.length;
  setChildren(
    byId("trade-list"),
    pick ? neighbours.map((trade) => tradeItem(trade, pick, front)) : [],
  );
}

function tradeItem({ objective, index, changes }, pick, { objectiveNames, maximize, solutions }) {
  const order = [objective, ...[...objectiveNames.keys()].filter((i) => i !== objective)];
  const lines = order.flatMap((i) => {
    const change = Number(changes[i]);
    if (!change) return [];
    const sign = change > 0 ? "+" : "−";
    const share = (100 * Math.abs(change)) / Math.abs(pick.objectives[i]);
    const percent = share >= 0.01 && share < 99.5 ? ` (${sign}${value(share, 2)}%)` : "";
    const better = change > 0 === maximize[i];
    const amount = element(
      "dd",
      { className: better ? "good-text" : "bad-text" },
      `${sign}${value(Math.abs(change), 3)}${percent} ${better ? "better" : "worse"}`,
    );
    return element("div", {}, element("dt", {}, objectiveNames[i]), amount);
  });
  const title = element("b", {}, designName(pick.id ? solutions[index] : { ...pick, index }));
  return element("section", {}, title, element("dl", { className: "facts" }, ...lines));
}
