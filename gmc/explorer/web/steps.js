// Telling a jump from a drift: which rounded shares crossed a step, and what that alone moved.

import { evaluate, published } from "./evaluate.js";
import { shown } from "./format.js";
import { fieldAt, study } from "./study.js";
import { Working } from "./working.js";

/** @typedef {import("./evaluate.js").Values} Values */

/**
 * @typedef {object} Crossing
 * @property {string[]} sentences One for each share that crossed, the most surprising first.
 * @property {Set<number>} nodes
 * @property {Values} held The values, had every share stayed on its step.
 */

/**
 * @param {import("./edits.js").Outcome} outcome
 * @param {number} scenario
 * @returns {Crossing | null}
 */
export function crossingOf({ given, values }, scenario) {
  if (!values) return null;
  const hasMoved = (/** @type {number} */ node) => values[node] !== published[node];
  const isRounding = (/** @type {number} */ node) => fieldAt(node)?.key.startsWith("rounding.");
  // Under other rounding, the shares move without crossing anything.
  if ([...given.keys()].some((node) => isRounding(node) && hasMoved(node))) return null;
  const crossed = study.scenarios[scenario].steps.filter(([node]) => hasMoved(node));
  if (!crossed.length) return null;
  /** @type {Map<number, import("./decimal.js").Decimal | null>} */
  const pinned = new Map(given);
  for (const [node] of crossed) pinned.set(node, published[node]);
  crossed.sort((a, b) => Number(b[2]) - Number(a[2]) || surprise(b, values) - surprise(a, values));
  return {
    sentences: crossed.map((step) => sentenceOn(step, values)),
    nodes: new Set(crossed.map(([node]) => node)),
    held: evaluate(pinned),
  };
}

/**
 * How much further a share moved than it would have unrounded, for its size.
 * @param {import("./study.js").Step} step
 * @param {Values} values
 */
function surprise([node, unrounded], values) {
  const [was, now, exactWas, exactNow] = [node, unrounded ?? node].flatMap((at) =>
    [published[at], values[at]].map((value) => Number(value?.toString())),
  );
  return Math.abs(now - was - (exactNow - exactWas)) / Math.max(Math.abs(was), Math.abs(now));
}

/**
 * @param {import("./study.js").Step} step
 * @param {Values} values
 */
function sentenceOn([node], values) {
  const label = study.labels[study.labelled[node]];
  const [was, now] = [published[node], values[node]].map((value) => shown(value, label));
  return `${label.label} went from ${was} to ${now}. It is now ${new Working(values).of(node).text}.`;
}
