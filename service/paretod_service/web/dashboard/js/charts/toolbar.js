// The controls over the front's chart: its view, axes and colour, and its legend.

import { byId, element, radios, setChildren } from "../dom.js";
import { columnOptions, textOf } from "../explore/columns.js";
import { PALETTE, rampColour } from "./scale.js";

export class Toolbar {
  #link;
  #shown = { pickers: "", legend: "" };

  /** @param {import("../link.js").Link} link */
  constructor(link) {
    this.#link = link;
    this.zooming = false;
    const modes = [
      ["require", "Require"],
      ["zoom", "Zoom"],
    ];
    const choose = (mode) => (this.zooming = mode === "zoom");
    byId("drag-modes").append(...radios("drag", modes, "require", choose));
    byId("unzoom").addEventListener("click", () => link.set("zoom", ""));
  }

  offerViews(views, chosen) {
    const choices = views.map(({ key, label }) => [key, label]);
    const choose = (key) => this.#link.set("view", key);
    byId("layouts").replaceChildren(...radios("view", choices, chosen.key, choose));
  }

  /** @param {import("./scene.js").Scene} scene */
  draw(scene, view) {
    byId("drag").hidden = !view.dragged;
    byId("unzoom").hidden = !this.#link.text("zoom");
    this.#drawPickers(scene, view);
    const layers = scene.listed.filter(({ label }) => label);
    this.#rebuild(
      "legend",
      layers.map((layer) => [layer.key, layer.label, scene.shows(layer)]),
      () => layers.map((layer) => this.#legendEntry(scene, layer)),
    );
    setChildren(byId("colour-key"), scene.colourBy ? colourKey(scene) : []);
  }

  /** Controls are replaced only when they would differ, and then the focus goes to their heirs. */
  #rebuild(id, facts, build) {
    const text = JSON.stringify(facts);
    if (this.#shown[id] === text) return;
    this.#shown[id] = text;
    const focused = byId(id).contains(document.activeElement) && document.activeElement.id;
    byId(id).replaceChildren(...build());
    if (focused) byId(focused)?.focus();
  }

  #drawPickers(scene, view) {
    const link = this.#link;
    const axes = scene.axes.slice(0, view.pickers.length);
    const parallel = view.key === "parallel";
    const fixed = axes.length ? [] : [...scene.objectives, ...(parallel ? scene.extra : [])];
    const facts = [...axes, ...fixed, scene.colourBy].map(
      (column) => column && [column.key, scene.isLog(column), canBeLog(scene, column)],
    );
    const setAxis = (i) => (key) =>
      link.set("axes", scene.axes.map((each) => each.key).with(i, key));
    this.#rebuild("pickers", [view.key, scene.columns.size, facts], () => [
      ...axes.map((column, i) => this.#picker(scene, view.pickers[i], column, setAxis(i))),
      this.#picker(scene, "Colour", scene.colourBy, (key) => link.set("colour", key), "None"),
      ...(parallel ? [this.#axisAdder(scene)] : []),
      ...(fixed.length ? [this.#axisList(scene, fixed)] : []),
    ]);
  }

  #picker(scene, label, column, choose, none = "") {
    const id = `picker-${label}`;
    const select = element("select", { id }, ...(none ? [new Option(none, "")] : []));
    select.append(...columnOptions([...scene.columns.values()]));
    select.value = column?.key ?? "";
    select.addEventListener("change", () => choose(select.value));
    const log = column ? [this.#logBox(scene, column, `${label}: log scale`)] : [];
    return element(
      "div",
      { className: "picker" },
      element("label", { htmlFor: id }, label),
      select,
      ...log,
    );
  }

  #logBox(scene, column, ariaLabel) {
    const possible = canBeLog(scene, column);
    const box = element("input", {
      type: "checkbox",
      id: `log-${ariaLabel}`,
      ariaLabel,
      disabled: !possible,
    });
    box.checked = possible && scene.isLog(column);
    box.addEventListener("change", () => this.#link.toggle("log", column.key, box.checked));
    const title = possible ? "" : "A log scale needs numbers above 0.";
    return element("label", { className: "log", title }, box, "log");
  }

  #axisAdder(scene) {
    const add = (key) => key && this.#link.toggle("extra", key, true);
    const others = [...scene.columns].filter(
      ([, c]) => c.kind !== "objective" && !scene.extra.includes(c),
    );
    return this.#picker({ columns: new Map(others) }, "Add an axis", null, add, "Choose…");
  }

  #axisList(scene, columns) {
    const rows = columns.map((column) => {
      const row = element("li", {}, element("span", {}, column.name));
      row.append(this.#logBox(scene, column, `${column.name}: log axis`));
      if (column.kind === "objective") return row;
      const remove = element(
        "button",
        { className: "remove", ariaLabel: `Remove the axis ${column.name}` },
        "×",
      );
      remove.addEventListener("click", () => this.#link.toggle("extra", column.key, false));
      row.append(remove);
      return row;
    });
    const open = byId("axis-list")?.open ?? false;
    const summary = element("summary", {}, "Axes and log scales");
    return element("details", { id: "axis-list", open }, summary, element("ul", {}, ...rows));
  }

  #legendEntry(scene, layer) {
    const mark = swatch(layer.paint, layer.key);
    if (!layer.optional) return element("li", {}, mark, layer.label);
    const box = element("input", {
      type: "checkbox",
      id: `show-${layer.key}`,
      checked: scene.shows(layer),
    });
    box.addEventListener("change", () => this.#link.toggle("toggle", layer.key));
    return element("li", {}, element("label", {}, box, mark, layer.label));
  }
}

const canBeLog = (scene, column) => !column.options && scene.range(column).low > 0;

/** A layer's mark, as the legend shows it. */
export function swatch(paint, key = "") {
  const mark = element("span", { className: `mark ${key}` });
  mark.style.color = paint;
  return mark;
}

function colourKey(scene) {
  const column = scene.colourBy;
  const name = element("b", {}, column.name);
  if (scene.hasColourKey) {
    return [
      name,
      ...column.options.map((text, i) => element("span", {}, swatch(PALETTE[i]), text)),
    ];
  }
  const { range } = scene.colours;
  const ramp = element("span", { className: "ramp" });
  ramp.style.background = `linear-gradient(to right, ${[0, 0.25, 0.5, 0.75, 1].map(rampColour)})`;
  const [low, high] = [range.low, range.high].map((x) => textOf(column, x, range));
  return [name, element("span", { className: "ends" }, low, ramp, high)];
}
