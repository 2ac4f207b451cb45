// The one button that sends the search to the pick: by steering, or by a new run that refines.

import { createRun } from "../api.js";
import { isLive, specOf } from "../messages.js";

/** The button's label and explanation, and whether it can be pressed. */
export function steering(run) {
  if (!isLive(run.state)) {
    const hint = "Starts a run that fills in the front round the highlighted pick.";
    return { label: "Refine here", hint, possible: true };
  }
  if (run.algorithm === "nsga2") {
    const hint = "Guides the rest of this run to the highlighted pick.";
    return { label: "Steer here", hint, possible: true };
  }
  const hint = "Only NSGA-II can be steered. This front can be refined once the run ends.";
  return { label: "Refine here", hint, possible: false };
}

/** Returns the new run's id. `ranges` are those of the run's last front. */
export async function refine(run, preference, ranges, maximize) {
  const { problem, limits, snapshots, nsga2, seed } = specOf(run);
  return createRun({
    problem,
    seed,
    limits,
    snapshots,
    nsga2: {
      ...nsga2,
      initialSolutions: [],
      keepArchive: false,
      continueFrom: run.id,
      generations: 0,
      // A run that had no guided generations, or many, says nothing about how many this needs.
      decisionGenerations: undefined,
      preference: preference.ideal ? preference : { ...preference, ...scale(ranges, maximize) },
    },
  });
}

/** Weights are relative to a front's extent. Keeping it lets them mean the same on the small one. */
function scale(ranges, maximize) {
  if (ranges.some(({ low, high }) => low === high)) return {};
  return {
    ideal: ranges.map(({ low, high }, i) => (maximize[i] ? high : low)),
    nadir: ranges.map(({ low, high }, i) => (maximize[i] ? low : high)),
  };
}
