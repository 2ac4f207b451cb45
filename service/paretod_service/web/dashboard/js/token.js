// The bearer token, asked for when the server first refuses a call.

import { byId } from "./dom.js";

const KEY = "paretod.token";
let asking = null;

// The link that `paretod.local()` gives has the token. It must not stay in a link that is shared.
const linked = new URLSearchParams(location.search).get("token");
if (linked) {
  sessionStorage.setItem(KEY, linked);
  history.replaceState(null, "", location.pathname + location.hash);
}

export const currentToken = () => sessionStorage.getItem(KEY);

export function signOut() {
  sessionStorage.clear();
  location.hash = "#/";
  location.reload();
}

/** Resolves once there is a new token to try. Calls refused together share one question. */
export function replaceToken(refused) {
  if (refused !== currentToken()) return Promise.resolve();
  asking ??= new Promise((resolve) => {
    const dialog = byId("token-dialog");
    byId("token-refused").hidden = refused === null;
    // Nothing works without a token, so Escape does not dismiss the question.
    dialog.onclose = () => asking && !dialog.open && dialog.showModal();
    byId("token-form").onsubmit = (event) => {
      event.preventDefault();
      sessionStorage.setItem(KEY, byId("token").value.trim());
      event.target.reset();
      asking = null;
      dialog.close();
      resolve();
    };
    dialog.showModal();
  });
  return asking;
}
