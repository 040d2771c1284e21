// The study as gmc/explorer/payload.py writes it. A node, field or label is given by its position.

/**
 * @typedef {object} Measure
 * @property {string} unit One of gmc.graph.node.Unit, or "choice".
 * @property {string} per The unit of a volume or a rate.
 *
 * @typedef {Measure & {label: string, rule: string}} Label
 *
 * @typedef {object} FieldTerms A key of `--set`, in all the scenarios that have it.
 * @property {string} key
 * @property {string} label
 * @property {import("./reading.js").Kind | "fixed"} kind
 * @property {boolean} isShared Whether the bare key is safe in a scenario that lacks it.
 *
 * @typedef {Measure & FieldTerms} Field
 *
 * @typedef {object} Citation
 * @property {string} place
 * @property {string} source
 * @property {string} reason
 *
 * @typedef {[node: number, field: number, scenario: number, citation: number]} Input
 *   Its scenario is -1 if it belongs to the study that a rate year links to.
 * @typedef {[node: number, path: string, message: number]} Condition Its node must not be zero.
 * @typedef {[name: string, node: number, label: number]} Figure
 * @typedef {{title: string, figures: Figure[]}} Topic
 * @typedef {[node: number, unrounded: number | null, isMain: boolean]} Step
 *   A share that is rounded, and whether a main result depends on it.
 *
 * @typedef {object} Section A table of inputs.
 * @property {string} heading
 * @property {string} title
 * @property {{band: string, name: string}[]} columns
 * @property {{id: string, label: string, note: string, fields: (number | null)[]}[]} rows
 *
 * @typedef {Measure & {key: string, heading: string, label: string, hint: string}} Entry
 *   A volume or a count that the reader gives for their own bill.
 *
 * @typedef {object} BillLine
 * @property {string} label
 * @property {number} entry
 * @property {number} volume
 * @property {number} rate
 * @property {number} amount
 * @property {number | null} current
 *
 * @typedef {object} Bill
 * @property {[entry: number, node: number][]} entries
 * @property {Condition[]} conditions
 * @property {BillLine[]} lines
 * @property {number} total
 * @property {number | null} current The total at the rates in force, in a rate year.
 *
 * @typedef {object} Scenario
 * @property {string} name
 * @property {string} description
 * @property {Topic[]} topics The first has the main results.
 * @property {number[]} sections
 * @property {Condition[]} conditions
 * @property {Condition[]} doubts
 * @property {Step[]} steps
 * @property {Bill | null} bill
 *
 * @typedef {object} Study
 * @property {string[]} credits
 * @property {boolean} isProForma
 * @property {string} budgetUnit "thousand", "million" or none.
 * @property {{format: number, extends: string, note: string}} whatIf
 * @property {[name: string, precision: number, position: number][]} operations
 * @property {(number[] | string)[]} nodes An operation and its operands, or a leaf's value.
 * @property {Record<number, number>} labelled Each node's label.
 * @property {Record<number, [text: string, terms: number[]]>} wordings
 * @property {Record<number, string>} links Where a linked node comes from.
 * @property {Label[]} labels
 * @property {Field[]} fields
 * @property {Input[]} inputs
 * @property {Citation[]} citations
 * @property {[message: string, fix: string][]} messages
 * @property {Section[]} sections
 * @property {Entry[]} entries
 * @property {Scenario[]} scenarios
 */

/** @type {Study} */
export const study = JSON.parse(document.getElementById("study")?.textContent ?? "");

export const EXACT = "rounding.exact";
export const hasScenarios = study.scenarios.length > 1;
export const inputAt = new Map(study.inputs.map((input) => [input[0], input]));

/** @type {Input[][]} Each field's inputs: one for each scenario that has it. */
export const inputsOf = study.fields.map(() => []);
for (const input of study.inputs) inputsOf[input[1]].push(input);

/** @type {Map<string, number>} The study's own fields, by key. */
export const fieldNamed = new Map();
for (const [, field, scenario] of study.inputs) {
  if (scenario >= 0) fieldNamed.set(study.fields[field].key, field);
}

/**
 * @param {number} field
 * @param {number} scenario
 */
export function inputIn(field, scenario) {
  return inputsOf[field].find((input) => input[2] === scenario);
}

/** @param {number} node */
export function fieldAt(node) {
  const input = inputAt.get(node);
  return input && study.fields[input[1]];
}

/** @param {number} node */
export function operationOf(node) {
  const made = study.nodes[node];
  return typeof made === "string" ? "leaf" : study.operations[made[0]][0];
}

/** @param {number} node */
export function operandsOf(node) {
  const made = study.nodes[node];
  return typeof made === "string" ? [] : made.slice(1);
}

/**
 * A node and all that it depends on, the nearest first.
 * @param {number} node
 */
export function upstreamOf(node) {
  const found = new Set([node]);
  for (const next of found) for (const operand of operandsOf(next)) found.add(operand);
  return found;
}
