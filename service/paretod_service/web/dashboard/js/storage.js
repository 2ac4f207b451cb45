// What the browser keeps of typed work, so that closing a tab or reloading it loses nothing.

const unkept = new Set();

addEventListener("beforeunload", (event) => unkept.size && event.preventDefault());

/** Null if nothing readable is there. */
export function recall(key, storage = localStorage) {
  try {
    return JSON.parse(storage.getItem(`paretod.${key}`));
  } catch {
    return null;
  }
}

/** Null forgets. Returns whether there was room. */
export function keep(key, value, storage = localStorage) {
  try {
    if (value === null) storage.removeItem(`paretod.${key}`);
    else storage.setItem(`paretod.${key}`, JSON.stringify(value));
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
