// The bearer token, asked for when the server first refuses a call, and whose it is.
// A page serves one user for its whole life, so that nothing it holds can pass to another.

import { byId } from "./dom.js";

const KEY = "paretod.token";
let asking = null;
let user = null;

// The link that `paretod.local()` gives has the token. It must not stay in a link that is shared.
const linked = new URLSearchParams(location.search).get("token");
if (linked) {
  sessionStorage.setItem(KEY, linked);
  history.replaceState(null, "", location.pathname + location.hash);
}

let token = sessionStorage.getItem(KEY);

export const currentToken = () => token;

/** Empty for an operator or on a server without users, and null until the server has said. */
export const signedInUser = () => user;

/** Returns whether that is this page's user. If not, the page is loaded again. */
export function confirmUser(name) {
  user ??= name;
  if (user !== name) location.reload();
  return user === name;
}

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
      if (user !== null) {
        location.reload(); // The token may be someone else's.
        return;
      }
      token = sessionStorage.getItem(KEY);
      asking = null;
      dialog.close();
      resolve();
    };
    dialog.showModal();
  });
  return asking;
}
