// A run's whole front, read page by page.

import { callPatiently } from "../api.js";
import { namesOf, readFront } from "../messages.js";

// A page that holds more than this grows slow, so it draws the run's thinned snapshots instead.
const MOST_DESIGNS = 50_000;
const MOST_VALUES = 3_000_000;
// Designs with more values than this are shown by their objectives, and read one at a time.
export const MOST_COLUMNS = 10_000;
const ATTEMPTS = 3;

/**
 * Gives each page of the front to `take`, and starts again if a live front moves on meanwhile.
 * @param {(front: import("../messages.js").Front, first: boolean, page: any) => unknown} take
 *   It returns false to stop.
 */
export async function eachPage(runId, signal, take) {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    try {
      let [pageToken, start] = [undefined, 0];
      do {
        const page = await callPatiently("GetFront", { runId, pageToken, details: true }, signal);
        const front = readFront(page.front, start);
        if (take(front, !pageToken, page) === false) return;
        [pageToken, start] = [page.nextPageToken, start + front.solutions.length];
      } while (pageToken);
      return;
    } catch (error) {
      if (error.code !== "aborted") throw error;
    }
  }
  throw new Error(
    "The front changes faster than it can be read. Try again once the run has ended.",
  );
}

/** The front and the snapshot that it belongs to, or null if it is too large to hold. */
export async function readWholeFront(runId, signal) {
  let whole = null;
  await eachPage(runId, signal, (front, first, page) => {
    if (!first) return (whole.front.solutions = whole.front.solutions.concat(front.solutions));
    const total = Number(page.totalSolutions ?? 0);
    const width = namesOf(front).length;
    if (total > MOST_DESIGNS || width > MOST_COLUMNS || total * width > MOST_VALUES) return false;
    return (whole = { front, sequence: Number(page.sequence ?? 0) });
  });
  return whole;
}
