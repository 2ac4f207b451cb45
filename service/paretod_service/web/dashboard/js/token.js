// The bearer token, asked for when the server first refuses a call.

import { byId } from "./dom.js";

const KEY = "paretod.token";
let asking = null;

export const currentToken = () => sessionStorage.getItem(KEY);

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
