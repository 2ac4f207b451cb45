// A front from another tool's file. The server reads it, as `paretod select` would, and keeps nothing.

import { call } from "../api.js";
import {
  byId,
  element,
  mount,
  notice,
  setChildren,
  setMessage,
  setText,
  setTitle,
} from "../dom.js";
import { Explorer } from "../explore/explorer.js";
import { counted } from "../format.js";
import { readFront } from "../messages.js";
import { coalesced } from "../pacing.js";

const MOST_BYTES = 16 * 2 ** 20;
const ROLES = [
  ["", "Not an objective"],
  ["minimize", "Minimise"],
  ["maximize", "Maximise"],
];

let upload = null; // Kept while the tab is open, so that Back returns to it.

export function showFile(signal) {
  mount("file-view", "Open a front");
  new FileView(signal);
}

class FileView {
  #signal;
  #exploring = new AbortController();

  constructor(signal) {
    this.#signal = signal;
    signal.addEventListener("abort", () => this.#exploring.abort());
    const open = (file) => file && this.#open(file).catch(this.#report);
    for (const id of ["open", "choose"])
      byId(id).addEventListener("click", () => byId("file").click());
    byId("file").addEventListener("change", ({ target }) => {
      open(target.files[0]);
      target.value = ""; // So that the same file can be opened again.
    });
    for (const type of ["dragover", "drop"]) {
      const take = (event) => {
        event.preventDefault();
        if (type === "drop") open(event.dataTransfer.files[0]);
      };
      byId("view").addEventListener(type, take, { signal });
    }
    byId("reading").addEventListener("change", ({ target }) => this.#changed(target));
    if (upload) this.#read();
  }

  #report = (error) => {
    if (!this.#signal.aborted) setMessage(byId("trouble"), inPageTerms(error?.message ?? ""));
  };

  async #open(file) {
    if (file.size > MOST_BYTES)
      throw new Error(`${file.name} is over 16 MiB. Use paretod select for a file this large.`);
    const content = await new Promise((resolve, reject) => {
      const reader = new FileReader();
      reader.onload = () => resolve(String(reader.result).split(",")[1] ?? "");
      reader.onerror = () => reject(reader.error);
      reader.readAsDataURL(file.slice());
    });
    // Choices in the link name columns by their places, which another file does not share.
    if (upload) history.replaceState(null, "", "#/file");
    upload = { name: file.name, content };
    await this.#read();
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
        objectives: spans("minimize", "maximize"),
        minimize: spans("minimize"),
        maximize: spans("maximize"),
      };
    }
    upload = { name, content, ...options, ...columns };
    history.replaceState(null, "", "#/file");
    this.#read();
  }

  #read = coalesced(async () => {
    const asked = upload;
    setText(byId("about"), `Reading ${asked.name}…`);
    let [answer, front, fault] = [null, null, null];
    try {
      answer = await call("ParseFrontFile", asked, this.#signal);
      if (answer.fault) throw new Error(answer.fault);
      front = await withDominated(readFront(answer.front), this.#signal);
    } catch (error) {
      fault = error;
    }
    if (asked !== upload || this.#signal.aborted) return;
    this.#report(fault);
    this.#describe(answer ?? {}, front);
    this.#exploring.abort();
    byId("explored").replaceChildren();
    byId("export").hidden = byId("report").hidden = true;
    if (front) this.#explore(front);
  });

  #describe({ columns = [], warnings = [] }, front) {
    setTitle(upload.name);
    setText(byId("name"), upload.name);
    const sizes = front && [
      counted(front.solutions.length, "design"),
      counted(front.objectiveNames.length, "objective"),
    ];
    setText(byId("about"), sizes ? sizes.join(" · ") : "");
    byId("drop").hidden = true;
    byId("open").hidden = byId("reading").hidden = false;
    byId("reading").open ||= !front || warnings.some((warning) => warning.includes("--"));
    setChildren(
      byId("notes"),
      warnings.map((warning) => notice("warn", inPageTerms(warning))),
    );
    byId("sheet").value = upload.sheet ?? "";
    byId("decimal").value = upload.decimal ?? "";
    byId("header").value = { true: "yes", false: "no" }[upload.header] ?? "";
    byId("all-rows").checked = Boolean(upload.allRows);
    const focused = document.activeElement.id;
    byId("roles").replaceChildren(
      ...columns.flatMap((column, i) => (column.numeric ? roleControl(column, i + 1) : [])),
    );
    if (focused) byId(focused)?.focus();
  }

  #explore(front) {
    this.#exploring = new AbortController();
    // The buttons are made anew, without the last file's listeners.
    for (const id of ["export", "report"]) byId(id).replaceWith(byId(id).cloneNode(true));
    byId("explored").append(byId("explorer").content.cloneNode(true));
    const { name, sheet, decimal, header, allRows } = upload;
    const fileFlags = [
      sheet && `--sheet=${sheet}`,
      decimal && `--decimal=${decimal}`,
      header !== undefined && (header ? "--header" : "--no-header"),
      allRows && "--all-rows",
    ].filter(Boolean);
    const explorer = new Explorer(this.#exploring.signal, () => {}, this.#report);
    explorer.show({ front, total: front.solutions.length, title: name, lasting: true, fileFlags });
  }
}

function roleControl({ name, objective, maximize }, number) {
  const [id, span] = [`role-${number}`, `${number}-${number}`];
  const select = element(
    "select",
    { id, name: String(number) },
    ...ROLES.map(([role, text]) => new Option(text, role)),
  );
  // Until two are chosen there is no front, and the server's answer marks none.
  const asked = ["maximize", "minimize"].find((role) => upload[role]?.includes(span)) ?? "";
  select.value = objective ? (maximize ? "maximize" : "minimize") : asked;
  return element("div", {}, element("label", { htmlFor: id }, name), select);
}

/** Marks the rows that another dominates. The widest region holds all the others. */
async function withDominated(front, signal) {
  const solutions = front.solutions.map(({ objectives }) => ({ objectives }));
  const request = {
    front: { maximize: front.maximize, solutions },
    preference: { dispersion: 1, wmm: {} },
  };
  const { region, warnings = [] } = await call("SelectSolution", request, signal);
  if (warnings.some((warning) => warning.includes("thinned"))) return front;
  const best = new Set(region.map(({ index }) => index));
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
