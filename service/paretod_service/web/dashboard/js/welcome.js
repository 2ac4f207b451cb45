import { callPatiently } from "./api.js";
import { byId, element, mount } from "./dom.js";
import { counted } from "./format.js";
import { builtinLink } from "./routes.js";

export async function showWelcome(signal) {
  mount("welcome-view");
  const { problems } = await callPatiently("ListProblems", {}, signal);
  byId("builtins").append(...problems.map(card));
}

function card({ name, variables, objectives, constraints = [] }) {
  const variableCount = variables.reduce((sum, variable) => sum + (variable.count ?? 1), 0);
  const sizes = [counted(variableCount, "variable"), counted(objectives.length, "objective")];
  const title = name.toUpperCase();
  const link = element(
    "a",
    { className: "card", href: builtinLink(name) },
    element("span", {}, element("strong", {}, title), constraints.length ? " · constrained" : ""),
    element("span", { className: "hint" }, sizes.join(", ")),
  );
  return element("li", {}, link);
}
