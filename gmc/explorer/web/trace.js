// Trace a figure: finding one by name or code, and showing where it comes from.

import { button, el, fill, searchBox } from "./dom.js";
import { csvButton } from "./download.js";
import { shown } from "./format.js";
import { notices, sheetNotes, stepNotice } from "./notices.js";
import { markValue } from "./results.js";
import { go, state } from "./state.js";
import { crossingOf } from "./steps.js";
import { study } from "./study.js";
import { tree, TREE_COLUMNS } from "./tree.js";

/** @typedef {{name: string, node: number, label: import("./study.js").Label, under: string}} Item */

const MOST_FOUND = 80;
let searched = "";

/** The scenario's figures, then its inputs. */
function traceable() {
  const figures = study.scenarios[state.scenario].topics.flatMap(({ title, figures: own }) =>
    own.map(([name, node, label]) => ({ name, node, label: study.labels[label], under: title })),
  );
  const inputs = study.inputs.flatMap(([node, field, scenario]) => {
    const { key, unit } = study.fields[field];
    if (scenario !== state.scenario || unit === "choice") return [];
    return [{ name: key, node, label: { ...study.fields[field], rule: "" }, under: "Inputs" }];
  });
  return { figures, inputs };
}

/**
 * @param {Item[]} items
 * @param {string} chosen
 */
function choices(items, chosen) {
  const rows = items.map(({ name, node, label }) => {
    const current = { "aria-current": name === chosen ? "true" : undefined };
    const choice = button("", () => go({ figure: name }), current);
    const value = shown(state.outcome.values?.[node], label);
    fill(choice, [el("span", {}, label.label), el("span", { class: "number" }, value)]);
    return el("li", {}, choice);
  });
  return el("ul", { class: "choices" }, ...rows);
}

/**
 * @param {Item[]} items
 * @param {string} chosen
 * @param {boolean} areOpen
 */
function byTopic(items, chosen, areOpen) {
  return [...new Set(items.map(({ under }) => under))].map((title) => {
    const own = items.filter(({ under }) => under === title);
    const open = areOpen || own.some(({ name }) => name === chosen);
    return el("details", { open }, el("summary", {}, title), choices(own, chosen));
  });
}

/** @param {Item} item */
function traced({ name, node, label }) {
  const { values } = state.outcome;
  const value = el("span", { "data-figure": name }, shown(values?.[node], label));
  markValue(value, values?.[node]);
  const heading = [el("h2", {}, `${label.label}: `, value), el("p", {}, el("code", {}, name))];
  if (!values) return [...heading, ...notices()];
  const root = tree(values, node, label);
  const crossing = crossingOf(state.outcome, state.scenario);
  const now = values[node];
  const hasJumped = crossing && now && crossing.held[node]?.compare(now);
  const sheet = () => ({
    title: `Trace of ${label.label}`,
    notes: sheetNotes(),
    columns: TREE_COLUMNS,
    rows: root.rows(),
  });
  const hint = "Open a line to see what it is made of. Terms that are zero are left out of a sum.";
  return [
    ...heading,
    ...notices(),
    hasJumped ? stepNotice(crossing) : null,
    el(
      "p",
      { class: "hint" },
      `${hint} `,
      button("Open one more level", root.unfold, { class: "link" }),
    ),
    el("div", { class: "tree" }, root.element),
    csvButton("The trace", sheet),
  ];
}

/** @returns {import("./state.js").View} */
export function traceView() {
  const { figures, inputs } = traceable();
  const items = [...figures, ...inputs];
  const chosen =
    state.figure || (figures.find(({ label }) => label.unit === "rate") ?? items[0]).name;
  const [list, shownTrace] = [el("div"), el("section", { class: "traced", tabindex: "-1" })];
  const box = searchBox("Find a figure by name or code", (matches) => {
    searched = box.value;
    if (!matches) return fill(list, byTopic(figures, chosen, false));
    const found = items.filter(({ name, label, under }) =>
      matches(`${label.label} ${name} ${under}`),
    );
    const more = found.length - MOST_FOUND;
    fill(list, [
      ...byTopic(found.slice(0, MOST_FOUND), chosen, true),
      !found.length && el("p", { class: "hint" }, "No figure or input has that name or code."),
      more > 0 && el("p", { class: "hint" }, `${more} more match. Type more of the name.`),
    ]);
  });
  box.value = searched;
  const finder = el("section", { class: "finder", "aria-label": "Figures" }, box, list);
  const update = () => {
    const item = items.find(({ name }) => name === chosen);
    const lack = `There is no figure “${chosen}” in this scenario. Choose another, or search.`;
    fill(shownTrace, item ? traced(item) : [el("p", { class: "notice refusal" }, lack)]);
    box.dispatchEvent(new Event("input"));
    // The list scrolls on a phone, and the whole finder on a desktop. The page stays where it is.
    const bottom = list.querySelector("[aria-current]")?.getBoundingClientRect().bottom ?? 0;
    for (const pane of [list, finder]) {
      const { top, height } = pane.getBoundingClientRect();
      if (bottom > top + height) pane.scrollTop += bottom - top - height / 2;
    }
  };
  return { element: el("div", { class: "columns narrow-first" }, finder, shownTrace), update };
}
