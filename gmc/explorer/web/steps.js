// Telling a jump from a drift: which rounded shares crossed a step, and what that alone moved.

import { evaluate, published } from "./evaluate.js";
import { shown } from "./format.js";
import { fieldAt, study } from "./study.js";

/**
 * @typedef {object} Crossing
 * @property {string[]} sentences One for each share of the scenario that crossed.
 * @property {Set<number>} nodes
 * @property {import("./evaluate.js").Values} held The values, had every share stayed on its step.
 */

/**
 * @param {import("./edits.js").Outcome} outcome
 * @param {number} scenario
 * @returns {Crossing | null}
 */
export function crossingOf({ given, values }, scenario) {
  // Under other rounding, the shares move without crossing anything.
  /** @param {number} node */
  const isRounding = (node) => fieldAt(node)?.key.startsWith("rounding.");
  if (!values || [...given.keys()].some((x) => isRounding(x) && values[x] !== published[x])) {
    return null;
  }
  const crossed = study.scenarios[scenario].steps.filter(
    ([node]) => values[node] !== published[node],
  );
  if (!crossed.length) return null;
  /** @type {Map<number, import("./decimal.js").Decimal | null>} */
  const pinned = new Map(given);
  for (const [node] of crossed) pinned.set(node, published[node]);
  /** @type {(node: number, measure: import("./study.js").Measure) => string} */
  const moved = (node, measure) =>
    `${shown(published[node], measure)} to ${shown(values[node], measure)}`;
  const sentences = crossed.map(([node, unrounded]) => {
    const label = study.labels[study.labelled[node]];
    const before = unrounded === null ? "" : ` (unrounded: ${moved(unrounded, label)})`;
    return `${label.label}: ${moved(node, label)}${before}`;
  });
  return { sentences, nodes: new Set(crossed.map(([node]) => node)), held: evaluate(pinned) };
}
