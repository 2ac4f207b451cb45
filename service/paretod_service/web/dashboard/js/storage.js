// What the browser keeps of typed work, so that closing a tab or reloading it loses nothing.

import { signedInUser } from "./token.js";

const unkept = new Set();

addEventListener("beforeunload", (event) => unkept.size && event.preventDefault());

/** Each user has their own. No user's name holds a space. */
const itemName = (key) => (signedInUser() ? `paretod ${signedInUser()} ${key}` : `paretod.${key}`);

/** Null if nothing readable is there. */
export function recall(key, storage = localStorage) {
  try {
    return JSON.parse(storage.getItem(itemName(key)));
  } catch {
    return null;
  }
}

/** Null forgets. Returns whether there was room. */
export function keep(key, value, storage = localStorage) {
  try {
    if (value === null) storage.removeItem(itemName(key));
    else storage.setItem(itemName(key), JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}

/** While any work is at risk, the browser asks before it closes the tab. */
export function setAtRisk(key, atRisk) {
  if (atRisk) unkept.add(key);
  else unkept.delete(key);
}
