// Shows the view that the address names. A view stops all its work when its signal aborts.

import { showNewCampaign } from "./campaign/new.js";
import { showCampaign } from "./campaign/view.js";
import { byId } from "./dom.js";
import { showCopy, showEditor } from "./editor/view.js";
import { showFile } from "./file/view.js";
import { currentRoute } from "./routes.js";
import { showRun } from "./run/view.js";
import { refreshRunList, startRunList } from "./run-list.js";
import { signedInUser } from "./token.js";
import { showWelcome } from "./welcome.js";

/** @type {Map<string, (signal: AbortSignal, argument: string, tab: string) => unknown>} */
const VIEWS = new Map([
  ["new", showEditor],
  ["copy", showCopy],
  ["runs", showRun],
  ["file", showFile],
  ["new-campaign", showNewCampaign],
  ["campaigns", showCampaign],
]);
let leaving = new AbortController();

function showView() {
  if (signedInUser() === null) return; // Views show what the browser has kept for that user.
  leaving.abort();
  leaving = new AbortController();
  const { page, argument, tab } = currentRoute();
  (VIEWS.get(page) ?? showWelcome)(leaving.signal, argument, tab);
}

addEventListener("hashchange", () => {
  showView();
  refreshRunList();
  (byId("view").querySelector(".tabs [aria-current]") ?? byId("view")).focus({
    preventScroll: true,
  });
  scrollTo(0, 0);
});
// Leaving a view aborts its calls, which is no fault.
addEventListener("unhandledrejection", (event) => {
  if (event.reason?.name === "AbortError") event.preventDefault();
});
byId("skip").addEventListener("click", () => byId("view").focus());

addEventListener("runs-listed", showView, { once: true });
startRunList();
