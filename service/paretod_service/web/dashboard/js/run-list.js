// The sidebar. Its polling also tells whether the server is there.

import { call } from "./api.js";
import { byId, element, keepChildren, setMessage, setText } from "./dom.js";
import { moment, percent, runTitle, stateOf } from "./format.js";
import { readRun } from "./messages.js";
import { coalesced } from "./pacing.js";
import { campaignLink, currentRoute, runLink } from "./routes.js";
import { confirmUser, currentToken, signOut, signedInUser } from "./token.js";
import { clearOutages } from "./trouble.js";

const PAGE_SIZE = 50;
const POLL_MILLISECONDS = 2000;
const pagesWanted = { runs: 1, campaigns: 1 };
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
  if (trouble && !offline) setMessage(byId("runs-note"), trouble.message);
});

export function startRunList() {
  const poll = () => document.hidden || refreshRunList();
  setInterval(poll, POLL_MILLISECONDS);
  document.addEventListener("visibilitychange", poll);
  for (const kind of Object.keys(pagesWanted)) {
    byId(`older-${kind}`).addEventListener("click", () => {
      pagesWanted[kind] += 1;
      refreshRunList();
    });
  }
  byId("sign-out").addEventListener("click", signOut);
  refreshRunList();
}

async function readPages(method, kind) {
  const pages = [];
  do
    pages.push(await call(method, { pageSize: PAGE_SIZE, pageToken: pages.at(-1)?.nextPageToken }));
  while (pages.length < pagesWanted[kind] && pages.at(-1).nextPageToken);
  byId(`older-${kind}`).hidden = !pages.at(-1).nextPageToken;
  return pages;
}

async function load() {
  const pages = await readPages("ListRuns", "runs");
  const user = pages[0].user ?? "";
  if (!confirmUser(user)) return;
  listed = pages.flatMap(({ runs = [] }) => runs.map(readRun));
  byId("account").hidden = !currentToken();
  setText(byId("user"), user ? `Signed in as ${user}` : "Signed in with a token");
  setMessage(byId("runs-note"), listed.length ? "" : "No runs yet.");
  draw(byId("runs"), listed.map(runEntry));
  dispatchEvent(new Event("runs-listed"));
  const campaigns = (await readPages("ListCampaigns", "campaigns")).flatMap(
    (page) => page.campaigns ?? [],
  );
  for (const id of ["campaigns-title", "runs-title"]) byId(id).hidden = !campaigns.length;
  draw(byId("campaigns"), campaigns.map(campaignEntry));
}

const byOther = (owner) => (owner && owner !== signedInUser() ? [owner] : []);

function runEntry(run) {
  const { label, tone } = stateOf(run);
  const status = run.state === "running" ? `${label} ${percent(run.latest.progress)}` : label;
  return {
    href: runLink(run.id),
    title: runTitle(run),
    facts: [status, moment(run.created), ...byOther(run.owner)],
    dot: run.algorithm === "certify" ? `${tone} proof` : tone,
  };
}

const campaignEntry = ({ campaignId, problem, revision, updateTime, owner }) => ({
  href: campaignLink(campaignId),
  title: problem?.name || "Unnamed campaign",
  facts: [`Revision ${revision}`, moment(new Date(updateTime)), ...byOther(owner)],
  dot: "campaign",
});

function draw(list, entries) {
  const { page, argument } = currentRoute();
  const here = page === "campaigns" ? campaignLink(argument) : page === "runs" && runLink(argument);
  const make = (href) =>
    element("li", {}, element("a", { href }, element("span"), element("strong"), element("small")));
  keepChildren(
    list,
    entries.map(({ href }) => href),
    make,
  ).forEach((item, row) => {
    const [link, { href, title, facts, dot }] = [item.firstChild, entries[row]];
    link.ariaCurrent = href === here ? "page" : null;
    link.children[0].className = `dot ${dot}`;
    setText(link.children[1], title);
    setText(link.children[2], facts.join(" · "));
  });
}
