// What a list of KEY=VALUE edits means, which is what `--set` means, and whether it has a result.

import { evaluate, published } from "./evaluate.js";
import { grouped } from "./format.js";
import { readValue } from "./reading.js";
import {
  EXACT,
  fieldAt,
  fieldNamed,
  inputIn,
  inputsOf,
  operandsOf,
  operationOf,
  study,
  upstreamOf,
} from "./study.js";

/** @typedef {import("./decimal.js").Decimal} Decimal */
/** @typedef {import("./evaluate.js").Values} Values */
/** @typedef {Map<string, string>} Edits */
/** @typedef {{key: string, message: string}} Problem The key is that of the edit to blame. */

/**
 * @typedef {object} Outcome
 * @property {Map<number, Decimal>} given The value of each edited input.
 * @property {Values | null} values None if there are problems.
 * @property {Problem[]} problems
 */

/**
 * @param {string} key
 * @param {number} scenario
 */
export function scopedKey(key, scenario) {
  return `scenarios.${study.scenarios[scenario].name}.changes.${key}`;
}

/**
 * The input that an edit's key names, and its one scenario; -1 for all.
 * @param {string} key
 */
export function targetOf(key) {
  const scenario = study.scenarios.findIndex((_, one) => key.startsWith(scopedKey("", one)));
  const bare = scenario < 0 ? key : key.slice(scopedKey("", scenario).length);
  return { bare, scenario, field: fieldNamed.get(bare) };
}

/**
 * As with `--set`, a later edit wins: one for every scenario replaces those for a single one.
 * @param {Edits} edits
 * @param {string} key
 * @param {string} text
 */
export function addEdit(edits, key, text) {
  edits.delete(key);
  study.scenarios.forEach((_, scenario) => edits.delete(scopedKey(key, scenario)));
  edits.set(key, text);
}

/**
 * The key that a field's edit has, or would get.
 * @param {Edits} edits
 * @param {number} field
 * @param {number} scenario
 */
export function keyFor(edits, field, scenario) {
  const { key, isShared } = study.fields[field];
  const scoped = scopedKey(key, scenario);
  return edits.has(scoped) || !(isShared || edits.has(key)) ? scoped : key;
}

/**
 * An edit's value and the inputs that take it, or why it cannot be made.
 * @param {string} key
 * @param {string} text
 */
export function readEdit(key, text) {
  const { bare, scenario, field } = targetOf(key);
  const kind = field === undefined ? "fixed" : study.fields[field].kind;
  if (field === undefined || kind === "fixed") {
    return "This is not a number that this page can change. Check the key, or set it in gmc.";
  }
  if (scenario >= 0 && !inputIn(field, scenario)) return "That scenario has no such input.";
  if (scenario < 0 && !study.fields[field].isShared) {
    return `Only some scenarios have this. Write ${scopedKey(bare, inputsOf[field][0][2])}.`;
  }
  const value = readValue(text, kind);
  if (typeof value === "string") return value;
  const inputs = inputsOf[field].filter((input) => scenario < 0 || input[2] === scenario);
  return { value, nodes: inputs.map(([node]) => node) };
}

/**
 * gmc reads every scenario, so an edit that one of them refuses has no result in any.
 * @param {Edits} edits
 * @returns {Outcome}
 */
export function outcomeOf(edits) {
  /** @type {Map<number, Decimal>} */
  const given = new Map();
  /** @type {Map<number, string>} */
  const keyAt = new Map();
  /** @type {Problem[]} */
  const problems = [];
  for (const [key, text] of edits) {
    const edit = readEdit(key, text);
    if (typeof edit === "string") problems.push({ key, message: edit });
    else {
      for (const node of edit.nodes) {
        given.set(node, edit.value);
        keyAt.delete(node);
        keyAt.set(node, key);
      }
    }
  }
  if (problems.length) return { given, values: null, problems };
  const values = given.size ? evaluate(given) : published;
  problems.push(...refusals(values, keyAt));
  const figures = study.scenarios.flatMap(({ topics }) => topics.flatMap((x) => x.figures));
  const lacking = figures.find(([, node]) => !values[node]);
  if (!problems.length && lacking) {
    const { key } = blamed(lacking[1], "", keyAt);
    problems.push({ key, message: "With this value, the calculation divides by zero." });
  }
  return { given, values: problems.length ? null : values, problems };
}

/**
 * One wrong input upsets much that follows from it, so only the first refusal is told, and any
 * others that are about an edited row itself.
 * @param {Values} values
 * @param {Map<number, string>} keyAt
 */
function refusals(values, keyAt) {
  /** @type {Map<string, Problem>} */
  const found = new Map();
  for (const { name, conditions } of study.scenarios) {
    for (const [node, path, said] of conditions) {
      if (values[node]?.sign !== 0) continue;
      const { key, isNear } = blamed(node, path, keyAt);
      if (found.has(key) || (found.size && !isNear)) continue;
      const only = name === study.scenarios[0].name ? "" : ` (In scenario ${name}.)`;
      const [message, fix] = study.messages[said];
      found.set(key, { key, message: `${message} ${sumOfShares(node, values) || fix}${only}` });
    }
  }
  return found.values();
}

/**
 * The last edit that a node depends on; for choice, one under `path`.
 * @param {number} node
 * @param {string} path
 * @param {Map<number, string>} keyAt
 */
function blamed(node, path, keyAt) {
  const upstream = upstreamOf(node);
  const keys = [...keyAt]
    .filter(([input]) => upstream.has(input))
    .map(([, key]) => key)
    .reverse();
  const near = keys.find((key) => `${targetOf(key).bare}.`.startsWith(`${path}.`));
  return { key: near ?? keys.find((key) => key !== EXACT) ?? keys[0], isNear: Boolean(near) };
}

/**
 * For a condition on a row's own shares, what they come to.
 * @param {number} condition
 * @param {Values} values
 */
function sumOfShares(condition, values) {
  /** @param {number} node */
  const isShare = (node) => fieldAt(node)?.kind === "share";
  const sums = [...upstreamOf(condition)].filter((node) => operationOf(node) === "sum");
  const own = sums.filter((node) => operandsOf(node).every(isShare));
  if (own.length !== 1 || sums.length > 2) return "";
  const sum = values[own[0]]?.shifted(2);
  return sum ? `They now add to ${grouped(sum)}%.` : "";
}
