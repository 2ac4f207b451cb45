// The one button that sends the search to the pick: by steering, or by a new run that refines.

import { createRun } from "../api.js";
import { isLive, specOf } from "../messages.js";

const MORE_EVALUATIONS = 20; // For a Bayesian run, whose evaluations are costly.

/** The button's label and explanation, and whether it can be pressed. */
export function steering(run) {
  if (!isLive(run.state)) {
    const size = run.algorithm === "bayesian" ? ` of ${MORE_EVALUATIONS} more evaluations` : "";
    const hint = `Starts a run${size} that fills in the front round the highlighted pick.`;
    return { label: "Refine here", hint, possible: true };
  }
  if (["nsga2", "bayesian"].includes(run.algorithm)) {
    const hint = "Guides the rest of this run to the highlighted pick.";
    return { label: "Steer here", hint, possible: true };
  }
  const hint = "This search cannot be steered. This front can be refined once the run ends.";
  return { label: "Refine here", hint, possible: false };
}

/** Returns the new run's id. `ranges` are those of the run's last front. */
export async function refine(run, preference, ranges, maximize) {
  const { problem, limits, snapshots, nsga2, bayesian, seed } = specOf(run);
  const guide = preference.ideal ? preference : { ...preference, ...scale(ranges, maximize) };
  if (bayesian) {
    return createRun({
      problem,
      seed,
      limits,
      snapshots,
      bayesian: {
        noisy: bayesian.noisy,
        continueFrom: run.id,
        preference: guide,
        evaluations: MORE_EVALUATIONS,
      },
    });
  }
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
      preference: guide,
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
