// The run files that were typed in this browser. Loading another text only puts one aside.

import { keep, recall, setAtRisk } from "../storage.js";

const MOST_DRAFTS = 20;

/**
 * @typedef {object} Draft
 * @property {string} text
 * @property {Record<string, string>} [files] Data files by name, in base 64.
 * @property {any} [model] A ParseModelFileRequest, if a linear model's file gives the problem.
 * @property {number} [time] When it was last edited. A text that was only loaded has none.
 */

/** @type {Draft | null} Files may be too large for the storage, but not for this. */
let current = null;

/** @returns {Draft[]} Newest first. */
export const typedDrafts = () => recall("drafts") ?? [];

/** @returns {Draft | undefined} This tab's, or else the last that was typed in any. */
export const currentDraft = () => current ?? recall("current", sessionStorage) ?? typedDrafts()[0];

export function setCurrent(draft) {
  current = draft;
  if (!keep("current", draft, sessionStorage)) keep("current", null, sessionStorage);
}

/** The edited draft takes its earlier self's place, and so never that of another tab's. */
export function keepEdit(earlier, draft) {
  setCurrent(draft);
  const others = typedDrafts().filter(({ text }) => text !== earlier.text && text !== draft.text);
  if (!draft.text.trim()) return;
  const drafts = [draft, ...others].slice(0, MOST_DRAFTS);
  // Files are on the user's disk too, so they are the first to go.
  const bare = drafts.map(({ text, time }) => ({ text, time }));
  setAtRisk("drafts", !keep("drafts", drafts) && !keep("drafts", bare));
}

/** @param {Draft} draft */
export const draftName = ({ text, model }) =>
  model?.name ?? /^ {1,4}name: *(.{1,40})/m.exec(text)?.[1] ?? text.trim().slice(0, 30);
