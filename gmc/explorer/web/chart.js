// The chart of the rates: a bar as published, and a bar now.

import { el, setText } from "./dom.js";
import { published } from "./evaluate.js";
import { growth, shown, shownGrowth, unitName } from "./format.js";
import { state } from "./state.js";
import { study } from "./study.js";

/** @param {import("./decimal.js").Decimal | null | undefined} value */
const lengthOf = (value) => Math.abs(Number(value?.toString() ?? 0));

/** @param {string} kind */
function chartBar(kind) {
  const [bar, text] = [el("span", { class: "bar" }), el("span")];
  return { bar, text, element: el("div", { class: `track ${kind}` }, bar, text) };
}

/**
 * Rates in the same unit share a scale.
 * @param {import("./study.js").Figure[]} figures
 * @returns {import("./state.js").View}
 */
export function rateChart(figures) {
  const pairs = figures.map(([, node, label]) => ({
    node,
    label: study.labels[label],
    was: chartBar("was"),
    now: chartBar("now"),
  }));
  const units = [...new Set(pairs.map(({ label }) => unitName(label)))];
  const key = (/** @type {string} */ kind, /** @type {string} */ text) =>
    el("span", { class: `key ${kind}` }, el("span", { class: "bar" }), text);
  const caption = el(
    "span",
    {},
    `${study.isProForma ? "Pro forma rates" : "Rates"}, ${units.join(" and ")}`,
  );
  const element = el(
    "figure",
    { class: "chart", hidden: !pairs.length },
    el("figcaption", {}, caption, key("was", "Published"), key("now", "Now")),
    ...pairs.map(({ label, was, now }) =>
      el("div", { class: "pair" }, el("span", {}, label.label), was.element, now.element),
    ),
  );
  const update = () => {
    const { values } = state.outcome;
    for (const { node, label, was, now } of pairs) {
      const alike = pairs.filter((other) => other.label.per === label.per);
      const lengths = alike.flatMap((x) => [published[x.node], values?.[x.node]].map(lengthOf));
      const [before, after] = [published[node], values?.[node]];
      for (const [{ bar }, value] of /** @type {const} */ ([
        [was, before],
        [now, after],
      ])) {
        bar.style.setProperty("--length", `${lengthOf(value) / (Math.max(...lengths) || 1)}`);
        bar.classList.toggle("negative", value?.sign === -1);
      }
      const change = before && after ? shownGrowth(growth(before, after)) : "";
      setText(was.text, shown(before, label));
      setText(now.text, shown(after, label) + (change && ` (${change})`));
    }
    const longest = Math.max(0, ...pairs.map(({ now }) => now.text.textContent?.length ?? 0));
    element.style.setProperty("--label", `${longest}ch`);
  };
  return { element, update };
}
