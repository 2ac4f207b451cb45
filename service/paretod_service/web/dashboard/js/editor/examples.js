// What a run file can start from: earlier drafts, the gallery and the built-in problems.

import { callPatiently } from "../api.js";
import { contentOf } from "../files.js";
import { moment } from "../format.js";
import { draftName, typedDrafts } from "./drafts.js";
import { STARTER, problemText } from "./run-file.js";

/** @typedef {{key: string, label: string, draft: import("./drafts.js").Draft}} Example */

/** @returns {Example[]} */
export const draftExamples = () =>
  typedDrafts().map((draft) => ({
    key: `draft ${draft.time}`,
    label: `${draftName(draft)} · ${moment(new Date(draft.time))}`,
    draft,
  }));

/** @returns {Promise<Record<string, Example[]>>} By the titles of their groups. */
export async function readExamples(signal) {
  const { problems } = await callPatiently("ListProblems", {}, signal);
  /** @type {[string, string][]} */
  const files = Object.entries(await (await fetch("gallery.json", { signal })).json());
  const models = files
    .filter(([name]) => name.endsWith(".yaml"))
    .map(async ([name, text]) => {
      const used = files.filter(([other]) => text.includes(`file: ${other}`));
      const data = used.map(async ([other, table]) => [other, await contentOf(new Blob([table]))]);
      const key = name.replace(".yaml", "");
      return {
        key,
        label: key,
        draft: { text, files: Object.fromEntries(await Promise.all(data)) },
      };
    });
  return {
    Gallery: [
      { key: "can", label: "can", draft: { text: STARTER } },
      ...(await Promise.all(models)),
    ],
    "Test problems": problems.map((problem) => ({
      key: problem.name,
      label: problem.name.toUpperCase(),
      draft: { text: problemText(problem) },
    })),
  };
}
