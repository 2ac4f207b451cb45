// A front from another tool's file. The server reads it, as `paretod select` would, and keeps nothing.

import { callPatiently } from "../api.js";
import {
  byId,
  element,
  fromTemplate,
  mount,
  notice,
  replaceControls,
  setChildren,
  setText,
  setTitle,
} from "../dom.js";
import { carriedOver } from "../explore/carry.js";
import { Explorer } from "../explore/explorer.js";
import { contentOf, onFiles } from "../files.js";
import { counted } from "../format.js";
import { Link } from "../link.js";
import { frontMessage, readFront, readNotices } from "../messages.js";
import { coalesced } from "../pacing.js";
import { reporter } from "../trouble.js";

const ROLES = [
  ["", "Not an objective"],
  ["minimize", "Minimise"],
  ["maximize", "Maximise"],
];

// These are kept while the tab is open, so that Back returns to them.
let upload = null;
let explored = null; // The upload's last front, and the link with what was chosen on it.

export function showFile(signal) {
  mount("file-view", "Open a front");
  new FileView(signal);
}

class FileView {
  #signal;
  #exploring = new AbortController();
  #report = reporter(byId("trouble"), inPageTerms);

  constructor(signal) {
    this.#signal = signal;
    signal.addEventListener("abort", () => this.#exploring.abort());
    const open = ([file]) => this.#open(file).catch(this.#report);
    onFiles([byId("open"), byId("choose")], open, signal);
    byId("reading").addEventListener("change", ({ target }) => this.#changed(target));
    byId("directions").addEventListener("change", () => this.#directed());
    byId("minimise-all").addEventListener("click", () => {
      for (const radio of byId("directions").querySelectorAll("[value=minimize]")) radio.click();
    });
    if (upload) this.#read();
  }

  async #open(file) {
    [upload, explored] = [{ name: file.name, content: await contentOf(file) }, null];
    await this.#read();
  }

  /** Takes the direction of each objective that the file left open, once all are answered. */
  #directed() {
    const open = [...byId("direction-list").querySelectorAll("fieldset")];
    const answers = open.map((set) => [set.name, set.querySelector(":checked")?.value]);
    if (!answers.every(([, role]) => role)) return;
    for (const [number, role] of answers) byId(`role-${number}`).value = role;
    byId("view").focus({ preventScroll: true }); // The question is about to go.
    this.#changed(byId("roles"));
  }

  #changed(control) {
    const { name, content, objectives, maximize, minimize } = upload;
    const header = { yes: true, no: false }[byId("header").value];
    const options = {
      sheet: byId("sheet").value,
      decimal: byId("decimal").value,
      header,
      allRows: byId("all-rows").checked,
    };
    let columns = control.id === "sheet" ? {} : { objectives, maximize, minimize };
    if (byId("roles").contains(control)) {
      // A span of one column is never mistaken for a heading that is a number.
      const selects = [...byId("roles").querySelectorAll("select")];
      const spans = (...roles) =>
        selects.filter(({ value }) => roles.includes(value)).map(({ name: n }) => `${n}-${n}`);
      columns = {
        objectives: spans("minimize", "maximize", "open"),
        minimize: spans("minimize"),
        maximize: spans("maximize"),
      };
    }
    upload = { name, content, ...options, ...columns };
    this.#read();
  }

  #read = coalesced(async () => {
    const asked = upload;
    setText(byId("about"), `Reading ${asked.name}…`);
    let [answer, front, fault] = [null, null, null];
    try {
      answer = await callPatiently("ParseFrontFile", asked, this.#signal);
      if (answer.fault) throw new Error(answer.fault);
      // A wrong direction gives a wrong pick that looks right, so nothing is shown on a guess.
      if (!answer.columns.some(({ directionAssumed }) => directionAssumed)) {
        front = await withDominated(readFront(answer.front), this.#signal);
      }
    } catch (error) {
      fault = error;
    }
    if (asked !== upload || this.#signal.aborted) return;
    this.#report(fault);
    this.#describe(answer ?? {}, front);
    this.#exploring.abort();
    byId("explored").replaceChildren();
    byId("export").hidden = byId("report").hidden = byId("downloads-note").hidden = true;
    if (front) this.#explore(front);
  });

  #describe(answer, front) {
    const { columns = [] } = answer;
    const open = columns.flatMap((column, i) =>
      column.directionAssumed ? directionControl(column.name, i + 1) : [],
    );
    // While the page asks for directions, warnings about them would say the same again.
    const warnings = readNotices(answer)
      .filter(({ code }) => !(open.length && code.startsWith("direction_")))
      .map(({ message }) => message);
    byId("directions").hidden = !open.length;
    byId("direction-list").replaceChildren(...open);
    setTitle(upload.name);
    setText(byId("name"), upload.name);
    const sizes = front && [
      counted(front.solutions.length, "design"),
      counted(front.objectiveNames.length, "objective"),
    ];
    setText(byId("about"), sizes ? sizes.join(" · ") : "");
    byId("drop").hidden = true;
    byId("open").hidden = byId("reading").hidden = false;
    byId("reading").open ||=
      !(front || open.length) || warnings.some((warning) => warning.includes("--"));
    setChildren(
      byId("notes"),
      warnings.map((warning) => notice("warn", inPageTerms(warning))),
    );
    byId("sheet").value = upload.sheet ?? "";
    byId("decimal").value = upload.decimal ?? "";
    byId("header").value = { true: "yes", false: "no" }[upload.header] ?? "";
    byId("all-rows").checked = Boolean(upload.allRows);
    replaceControls(
      byId("roles"),
      columns.flatMap((column, i) => (column.numeric ? roleControl(column, i + 1) : [])),
    );
  }

  #explore(front) {
    this.#exploring = new AbortController();
    // The buttons are made anew, without the last file's listeners.
    for (const id of ["export", "report"]) byId(id).replaceWith(byId(id).cloneNode(true));
    byId("explored").append(fromTemplate("explorer"));
    const { name, sheet, decimal, header, allRows } = upload;
    const fileFlags = [
      sheet && `--sheet=${sheet}`,
      decimal && `--decimal=${decimal}`,
      header !== undefined && (header ? "--header" : "--no-header"),
      allRows && "--all-rows",
    ].filter(Boolean);
    const { signal } = this.#exploring;
    const link = new Link(
      signal,
      explored ? carriedOver(explored.link, explored.front, front) : "",
    );
    explored = { link, front };
    new Explorer(link, signal).show({
      front,
      total: front.solutions.length,
      title: `${name.replace(/\.\w+$/, "")} chosen`,
      reported: () => ({ front: frontMessage(front), fileName: name, fileFlags }),
      lasting: true,
    });
  }
}

function directionControl(name, number) {
  const choice = (value, words) =>
    element("label", {}, element("input", { type: "radio", name: `way-${number}`, value }), words);
  return element(
    "fieldset",
    { name: String(number) },
    element("legend", {}, name),
    choice("minimize", "Lower is better"),
    choice("maximize", "Higher is better"),
  );
}

function roleControl({ name, objective, maximize, directionAssumed }, number) {
  const [id, span] = [`role-${number}`, `${number}-${number}`];
  const select = element(
    "select",
    { id, name: String(number) },
    ...ROLES.map(([role, text]) => new Option(text, role)),
  );
  // Until two are chosen there is no front, and the server's answer marks none.
  const asked = ["maximize", "minimize"].find((role) => upload[role]?.includes(span)) ?? "";
  select.value = objective ? (maximize ? "maximize" : "minimize") : asked;
  if (directionAssumed) select.append(new Option("Which way?", "open", true, true));
  return element("div", {}, element("label", { htmlFor: id }, name), select);
}

/** Marks the rows that another dominates. The widest region holds all the others. */
async function withDominated(front, signal) {
  const solutions = front.solutions.map(({ objectives }) => ({ objectives }));
  const request = {
    front: { maximize: front.maximize, solutions },
    preference: { dispersion: 1, wmm: {} },
  };
  const answer = await callPatiently("SelectSolution", request, signal);
  if (readNotices(answer).some(({ code }) => code === "region_thinned")) return front;
  const best = new Set(answer.region.map(({ index }) => index));
  for (const design of front.solutions) if (!best.has(design.index)) design.status = "dominated";
  return front;
}

/** The reader's advice names flags of the command line. Here the same choices are controls. */
function inPageTerms(text) {
  const plain = text.replace(/^--objectives: gives/, "The choice of objectives gives");
  return plain.replace(
    /;[^;]*--(?!encoding)[a-z]+.*$/,
    ". You can change this under “How the file is read”.",
  );
}
