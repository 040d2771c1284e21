// A figure's arithmetic as a tree that unfolds, down to each input with its source and reason.

import { button, el, fill } from "./dom.js";
import { published } from "./evaluate.js";
import { shown, shownInFull, unitName } from "./format.js";
import { go } from "./state.js";
import { EXACT, inputAt, study } from "./study.js";
import { Working } from "./working.js";

const FIRST_LEVELS = 2;
const PLAIN = { unit: "number", per: "" };

/**
 * What is known of an input: where it is written, and the way to change it.
 * @param {import("./study.js").Input} input
 * @param {boolean} isEdited
 */
function cited([, field, scenario, citation], isEdited) {
  const { key, kind } = study.fields[field];
  const { place, source, reason } = study.citations[citation];
  const where = [source && `Source: ${source}`, place].filter(Boolean).join(" · ");
  const change = () => go({ view: "try", scenario, wanted: key });
  const canChange = scenario >= 0 && kind !== "fixed" && key !== EXACT;
  return {
    words: [where, reason].filter(Boolean).join(" · "),
    elements: [
      el(
        "p",
        { class: "cited" },
        el("span", { class: isEdited ? "tag edited" : "tag" }, isEdited ? "Your edit" : "Input"),
        ` ${where} `,
        canChange && button("Change it", change, { class: "link", "aria-label": `Change ${key}` }),
      ),
      reason && el("p", { class: "cited" }, `Reason: ${reason}`),
    ],
  };
}

/**
 * @typedef {object} Branch
 * @property {HTMLElement} element
 * @property {() => (string | import("./decimal.js").Decimal | null)[][]} rows Those in sight.
 * @property {(seen: Set<number>) => void} unfold Opens one more level, but no step twice.
 */

/**
 * @param {Working} working
 * @param {number} node
 * @param {number} level
 * @param {import("./study.js").Label} [named] Several figures may be one node.
 * @returns {Branch}
 */
function branch(working, node, level, named) {
  const label = named?.label ?? working.labelOf(node);
  const measure = named ?? working.measureOf(node) ?? PLAIN;
  const rule = (named ?? study.labels[study.labelled[node]])?.rule ?? "";
  const [value, before, input] = [working.values[node], published[node], inputAt.get(node)];
  const { text, terms } = working.of(node);
  const source = input && cited(input, value !== before);
  const was = shown(before, measure, true);
  const hasMoved = was !== shown(value, measure, true);
  const line = [
    el("span", { class: "name" }, label),
    el("span", { class: hasMoved ? "value moved" : "value" }, shownInFull(value, measure)),
    el("span", { class: "working" }, text && `= ${text}`, rule && el("small", {}, ` [${rule}]`)),
    hasMoved && el("small", { class: "was" }, `published ${was}`),
  ];
  const unit = measure.unit === "share" ? "fraction" : unitName(measure);
  const row = [`${level}`, label, unit, before, value, text, source?.words ?? rule];
  if (!terms.length) {
    const own = el("div", { class: "line" }, ...line);
    const element = el("div", { class: "leaf" }, own, ...(source?.elements ?? []));
    return { element, rows: () => [row], unfold() {} };
  }
  const below = el("div", { class: "below" });
  const summary = el("summary", {}, el("span", { class: "line" }, ...line));
  const element = el("details", {}, summary, below);
  /** @type {Branch[]} */
  let branches = [];
  const build = () => {
    if (branches.length) return;
    branches = terms.map((term) => branch(working, term, level + 1));
    fill(
      below,
      branches.map((one) => one.element),
    );
  };
  /** @param {Set<number>} seen */
  const unfold = (seen) => {
    if (seen.has(node)) return;
    seen.add(node);
    build();
    if (element.open) for (const one of branches) one.unfold(seen);
    element.open = true;
  };
  element.addEventListener("toggle", build);
  const rows = () => [row, ...(element.open ? branches.flatMap((one) => one.rows()) : [])];
  return { element, rows, unfold };
}

/**
 * @param {import("./evaluate.js").Values} values
 * @param {number} node
 * @param {import("./study.js").Label} label
 */
export function tree(values, node, label) {
  const working = new Working(values);
  const root = branch(working, working.settled(node), 0, label);
  const unfold = () => root.unfold(new Set());
  for (let level = 0; level < FIRST_LEVELS; level++) unfold();
  return { ...root, unfold };
}

export const TREE_COLUMNS = ["Level", "Step", "Unit", "Published", "Now", "Arithmetic", "Source"];
