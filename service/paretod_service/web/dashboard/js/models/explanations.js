// The answer of Explain as plots: which variables matter, how, and how good each model is.

import { callPatiently } from "../api.js";
import { colour } from "../charts/paint.js";
import { smallPlot, spanOf } from "../charts/small.js";
import { element, notice } from "../dom.js";
import { value } from "../format.js";
import { readNotices } from "../messages.js";
import { coalesced } from "../pacing.js";
import { inPageTerms } from "../trouble.js";

const MOST_EFFECTS = 6;

export class Explanations {
  #box;
  #signal;
  #source;
  #drawn = new AbortController();

  constructor(box, signal) {
    [this.#box, this.#signal] = [box, signal];
    signal.addEventListener("abort", () => this.#drawn.abort());
  }

  /** `source` names a campaign or a run, as in an ExplainRequest. */
  explain(source) {
    this.#source = source;
    if (!this.#box.firstChild) this.#box.append(notice("plain", "Fitting the models…"));
    return this.#read();
  }

  #read = coalesced(async () => {
    this.#box.ariaBusy = "true";
    const answer = await callPatiently("Explain", this.#source, this.#signal).catch((error) => ({
      error,
    }));
    this.#drawn.abort();
    this.#drawn = new AbortController();
    this.#box.ariaBusy = null;
    this.#box.replaceChildren(
      ...(answer.error ? [notice("bad", inPageTerms(answer.error.message))] : []),
      ...readNotices(answer)
        .filter(({ code }) => code !== "too_few_results") // Each value's summary says that.
        .map(({ message }) => notice("warn", inPageTerms(message))),
      ...(answer.values ?? []).map((each) => card(each, this.#drawn.signal)),
    );
  });
}

function card(
  { name, summary = "", importance = {}, suspects = [], leftOut = [], effects = [] },
  signal,
) {
  const shown = effects.slice(0, MOST_EFFECTS);
  // The effects share an axis, so that a small one looks small.
  const range = spanOf(shown.flatMap(({ values }) => values));
  const plots = [
    ...(Object.keys(importance).length ? [importanceBars(importance)] : []),
    ...(leftOut.length ? [leftOutPlot(leftOut, suspects, signal)] : []),
    ...shown.map((effect) => effectPlot(name, effect, range, signal)),
  ];
  return element(
    "section",
    { className: "card stack" },
    element("h2", {}, name),
    element("p", { className: "muted" }, summary),
    element("div", { className: "plots" }, ...plots),
  );
}

function importanceBars(importance) {
  const bars = Object.entries(importance)
    .sort(([, a], [, b]) => b - a)
    .flatMap(([variable, share]) => {
      const bar = element("i");
      bar.style.width = `${100 * share}%`;
      const amount = element("span", { className: "number" }, `${Math.round(100 * share)}%`);
      return [element("span", {}, variable), element("div", {}, bar), amount];
    });
  const list = element("div", { className: "bars" }, ...bars);
  return element("figure", {}, element("h3", {}, "Share of the variation"), list);
}

function leftOutPlot(leftOut, suspects, signal) {
  const rows = leftOut.map((each) => ({
    measured: 0,
    predicted: 0,
    lowest: 0,
    highest: 0,
    ...each,
  }));
  const range = spanOf(rows.flatMap(({ measured, predicted }) => [measured, predicted]));
  const inside = (x) => Math.max(range.low, Math.min(range.high, x));
  const draw = (painter, pixelOf) => {
    const diagonal = [range.low, range.high].map((x) => pixelOf(x, x));
    painter.line(diagonal, colour("edge"), { dashed: true });
    return rows.map(({ id, measured, predicted, lowest, highest }) => {
      const [paint, pixel] = [
        colour(suspects.includes(id) ? "bad" : "accent"),
        pixelOf(measured, predicted),
      ];
      painter.line(
        [lowest, highest].map((y) => pixelOf(measured, inside(y))),
        paint,
        { opacity: 0.3 },
      );
      painter.mark(pixel, paint, { size: 6 });
      const facts = [
        ["Measured", value(measured)],
        ["Predicted", value(predicted, 3)],
        ["90% interval", `${value(lowest, 3)} to ${value(highest, 3)}`],
      ];
      return { pixel, title: `Row ${id}`, rows: facts };
    });
  };
  return smallPlot(
    { title: "Predicted from the other rows", across: "measured", ranges: [range, range], draw },
    signal,
  );
}

function effectPlot(name, { variable, settings, options, values }, range, signal) {
  const places = settings ?? options.map((_, i) => i + 1);
  const draw = (painter, pixelOf) => {
    const pixels = places.map((x, i) => pixelOf(x, values[i]));
    if (options) for (const pixel of pixels) painter.mark(pixel, colour("accent"), { size: 9 });
    else painter.line(pixels, colour("accent"), { width: 2 });
    return pixels.map((pixel, i) => ({
      pixel,
      title: `${variable} ${options?.[i] ?? value(places[i], 3)}`,
      rows: [[name, value(values[i], 3)]],
    }));
  };
  const ranges = [{ ...spanOf(places), options }, range];
  return smallPlot({ title: `Mean ${name}`, across: variable, ranges, draw }, signal);
}
