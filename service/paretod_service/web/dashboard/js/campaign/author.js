// The name that a campaign's history gives to this browser's changes.

import { byId } from "../dom.js";
import { keep, recall } from "../storage.js";
import { signedInUser } from "../token.js";

export const authorName = () => recall("author") ?? "";

/** A server that has users knows the name already. */
export function offerAuthor() {
  const input = byId("author");
  input.value = authorName();
  input.addEventListener("input", () => keep("author", input.value.trim()));
  input.parentNode.hidden = Boolean(signedInUser());
}
