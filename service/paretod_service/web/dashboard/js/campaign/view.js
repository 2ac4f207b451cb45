// A campaign's page: its heading, and the tab that the address names.

import { call } from "../api.js";
import { byId, element, fromTemplate, mount, onPress, setText, setTitle } from "../dom.js";
import { campaignLink } from "../routes.js";
import { reporter } from "../trouble.js";
import { offerAuthor } from "./author.js";
import { ChooseTab } from "./choose.js";
import { ExperimentsTab } from "./experiments.js";
import { HistoryTab } from "./history.js";
import { ModelsTab } from "./models.js";
import { ProblemTab } from "./problem.js";
import { Session } from "./session.js";

/** @type {[string, string, any][]} Each has its address, its label and its class. */
const TABS = [
  ["", "Experiments", ExperimentsTab],
  ["choose", "Choose", ChooseTab],
  ["models", "Models", ModelsTab],
  ["problem", "Problem", ProblemTab],
  ["history", "History", HistoryTab],
];

// A session outlasts its tabs, so that a change that is on its way is not sent twice.
const sessions = new Map();

export function showCampaign(signal, campaignId, wanted) {
  if (!sessions.has(campaignId)) sessions.set(campaignId, new Session(campaignId));
  const session = sessions.get(campaignId);
  const [key, label, Tab] = TABS.find(([each]) => each === wanted) ?? TABS[0];
  mount("campaign-view", "Campaign");
  byId("tab").append(fromTemplate(`${label.toLowerCase()}-tab`));
  byId("delete").before(...byId("tab").querySelectorAll("[data-into]"));
  for (const [each, words] of TABS) {
    const query = each === "choose" && key !== each && session.query ? `?${session.query}` : "";
    const ariaCurrent = each === key ? "page" : null;
    byId("tabs").append(
      element("a", { href: campaignLink(campaignId, each) + query, ariaCurrent }, words),
    );
  }
  offerAuthor();
  const remove = async () => {
    if (
      !confirm("Delete this campaign, with all its results and revisions? This cannot be undone.")
    )
      return;
    await call("DeleteCampaign", { campaignId });
    for (const edit of session.edits) session.discard(edit);
    location.hash = "#/";
  };
  onPress(byId("delete"), remove, reporter(byId("trouble")));

  const tab = new Tab(session, signal);
  const report = reporter(byId("failure"));
  let reported = "";
  session.onChange = () => {
    if (signal.aborted) return;
    const { stored, trouble } = session;
    const gone = trouble?.code === "not_found";
    const text = gone
      ? "This server has no such campaign. It may have been deleted."
      : troubleText(session);
    if (reported !== (reported = text)) report(text ? new Error(text) : null);
    byId("tab").hidden = byId("tabs").hidden = byId("actions").hidden = gone || !stored;
    if (gone || !stored) return;
    const name = stored.problem.name || "Unnamed campaign";
    setTitle(name);
    setText(byId("name"), name);
    setText(
      byId("about"),
      `Campaign · revision ${stored.revision}${stored.owner ? ` · by ${stored.owner}` : ""}`,
    );
    tab.draw();
  };
  session.onChange();
  session.follow(signal);
}

function troubleText({ trouble, edits }) {
  if (trouble?.code !== "unavailable") return trouble?.message ?? "";
  // The banner says that the server is away.
  return edits.length
    ? "What you typed is kept in this browser, and will be saved when the server is back."
    : "";
}
