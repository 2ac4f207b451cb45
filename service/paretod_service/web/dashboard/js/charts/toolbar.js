// The controls over the front's chart: its view, axes and colour, and its legend.

import {
  byId,
  element,
  onChoose,
  radios,
  removeButton,
  replaceControls,
  setChildren,
} from "../dom.js";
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

  /** Controls are replaced only when they would differ. */
  #rebuild(id, facts, build) {
    const text = JSON.stringify(facts);
    if (this.#shown[id] === text) return;
    this.#shown[id] = text;
    replaceControls(byId(id), build());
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
    const select = columnList([...scene.columns.values()], none);
    select.value = column?.key ?? "";
    select.addEventListener("change", () => choose(select.value));
    return picker(
      label,
      select,
      ...(column ? [this.#logBox(scene, column, `${label}: log scale`)] : []),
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
    box.addEventListener("change", () => {
      this.#link.toggle("log", column.key, box.checked);
      this.#link.toggle("linear", column.key, !box.checked);
    });
    const title = possible ? "" : "A log scale needs numbers above 0.";
    return element("label", { className: "log", title }, box, "log");
  }

  #axisAdder(scene) {
    const others = [...scene.columns.values()].filter(
      (column) => column.kind !== "objective" && !scene.extra.includes(column),
    );
    const select = columnList(others, "Choose…");
    onChoose(select, (key) => this.#link.toggle("extra", key, true));
    return picker("Add an axis", select);
  }

  #axisList(scene, columns) {
    const rows = columns.map((column) => {
      const row = element("li", {}, element("span", {}, column.label));
      row.append(this.#logBox(scene, column, `${column.name}: log axis`));
      if (column.kind === "objective") return row;
      const remove = () => this.#link.toggle("extra", column.key, false);
      row.append(removeButton(`Remove the axis ${column.name}`, remove));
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

const columnList = (columns, none) =>
  element("select", {}, ...(none ? [new Option(none, "")] : []), ...columnOptions(columns));

function picker(label, select, ...more) {
  select.id = `picker-${label}`;
  const name = element("label", { htmlFor: select.id }, label);
  return element("div", { className: "picker" }, name, select, ...more);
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
  const name = element("b", {}, column.label);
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
