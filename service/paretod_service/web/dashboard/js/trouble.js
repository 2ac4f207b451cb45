// Errors and warnings in the page's own words, each shown beside its cause.

import { setMessage } from "./dom.js";

// Long enough to read, if the server is back at once.
const LEAST_MILLISECONDS = 3000;

/** The server's words for a page that counts designs from 1, and has no fields or flags. */
export const inPageTerms = (text) =>
  text
    .replace(/^[a-z_\d]+(\.\w+|\[\d+\])*: (.)/, (_, __, first) => first.toUpperCase())
    .replace(/index (\d+)(?=, at | has )/, (_, index) => `design ${Number(index) + 1}`)
    .replace("wsfm.minimax", "“WSFM by minimax”");

/** Returns a function that shows an error in `node`, or clears it when given null. */
export function reporter(node, reword = inPageTerms) {
  return (error) => {
    if (error?.name === "AbortError") return;
    const text = error?.code ? reword(error.message).replace(/[^.?]$/, "$&.") : error?.message;
    setMessage(node, text ?? "");
    if (error?.code === "unavailable") node.dataset.outage = String(Date.now());
    else delete node.dataset.outage;
    if (error) node.scrollIntoView({ block: "nearest" });
  };
}

/** Takes away the errors that only said that the server was not answering. */
export function clearOutages() {
  for (const node of document.querySelectorAll("[data-outage]")) {
    const since = Number(node.getAttribute("data-outage"));
    if (Date.now() - since > LEAST_MILLISECONDS) reporter(node)(null);
  }
}
