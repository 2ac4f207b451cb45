// The sidebar. Its polling also tells whether the server is there.

import { call } from "./api.js";
import { byId, element, setText } from "./dom.js";
import { STATES, moment, percent, runTitle } from "./format.js";
import { readRun } from "./messages.js";
import { coalesced } from "./pacing.js";
import { currentRoute, runLink } from "./routes.js";
import { clearOutages } from "./trouble.js";

const PAGE_SIZE = 50;
const POLL_MILLISECONDS = 2000;
let pagesWanted = 1;
let links = new Map();
let listed = [];

/** The runs in the sidebar. The window gets a "runs-listed" event when they are read anew. */
export const listedRuns = () => listed;

export const refreshRunList = coalesced(async () => {
  let trouble = null;
  try {
    await load();
  } catch (error) {
    trouble = error;
  }
  const offline = trouble?.code === "unavailable";
  byId("offline").hidden = !offline;
  if (!offline) clearOutages();
  if (trouble && !offline) setText(byId("runs-note"), trouble.message);
});

export function startRunList() {
  const poll = () => document.hidden || refreshRunList();
  setInterval(poll, POLL_MILLISECONDS);
  document.addEventListener("visibilitychange", poll);
  byId("older-runs").addEventListener("click", () => {
    pagesWanted += 1;
    refreshRunList();
  });
  refreshRunList();
}

async function load() {
  const runs = [];
  let pageToken;
  for (let page = 0; page < pagesWanted && (page === 0 || pageToken); page++) {
    const response = await call("ListRuns", { pageSize: PAGE_SIZE, pageToken });
    runs.push(...(response.runs ?? []).map(readRun));
    pageToken = response.nextPageToken;
  }
  byId("older-runs").hidden = !pageToken;
  setText(byId("runs-note"), runs.length ? "" : "No runs yet.");
  draw((listed = runs));
  dispatchEvent(new Event("runs-listed"));
}

/** A run's link stays in place from poll to poll, so that it keeps the keyboard's focus. */
function draw(runs) {
  const list = byId("runs");
  const known = links;
  links = new Map(runs.map((run) => [run.id, known.get(run.id) ?? newLink(run)]));
  for (const [id, link] of known) if (!links.has(id)) link.parentNode.remove();

  const { page, argument } = currentRoute();
  runs.forEach((run, row) => {
    const link = links.get(run.id);
    const { label, tone } = STATES[run.state];
    const status = run.state === "running" ? `${label} ${percent(run.latest.progress)}` : label;
    link.ariaCurrent = page === "runs" && argument === run.id ? "page" : null;
    setText(link.lastChild, `${status} · ${moment(run.created)}`);
    link.firstChild.className = `dot ${tone}`;
    if (list.children[row] !== link.parentNode) {
      list.insertBefore(link.parentNode, list.children[row] ?? null);
    }
  });
}

function newLink(run) {
  const parts = [element("span"), element("strong", {}, runTitle(run)), element("small")];
  const className = run.algorithm === "certify" ? "proof" : "";
  return element("li", {}, element("a", { href: runLink(run.id), className }, ...parts)).firstChild;
}
