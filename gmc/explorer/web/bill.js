// My bill: the reader's own volumes at each scenario's rates. The arithmetic is in the graph.

import { el, fill, setText, tableHead } from "./dom.js";
import { csvButton } from "./download.js";
import { evaluate } from "./evaluate.js";
import { CENTS, grouped, NO_VALUE, shown, shownChange, shownInFull } from "./format.js";
import { notices, sheetNotes, stepNotice } from "./notices.js";
import { readValue } from "./reading.js";
import { setVolume, state } from "./state.js";
import { crossingOf } from "./steps.js";
import { hasScenarios, study } from "./study.js";

/** @typedef {import("./evaluate.js").Values | null} MaybeValues */
/** @typedef {import("./study.js").Scenario & {bill: import("./study.js").Bill}} Billed */
/** @typedef {{label: string, amount: number, current: number | null}} Charged */

const BILLED = study.scenarios.flatMap(({ bill, ...rest }) => (bill ? [{ ...rest, bill }] : []));
export const hasBill = BILLED.length > 0;
const BILL_TITLE = study.isProForma ? "A year’s charges, pro forma" : "A year’s charges";
const BILL_NOTE = study.isProForma
  ? "Pro forma: these are the study’s rates, on its own budget and volumes. Nobody is billed them."
  : "An estimate of the Schedule 1 charges, at the rates that start the year. It is not an invoice.";

/** @param {import("./study.js").Entry} entry */
function enteredFor({ key }) {
  return readValue(state.volumes.get(key)?.trim() || "0", "not_negative");
}

/**
 * @param {import("./study.js").Entry} entry
 * @param {number} at
 */
function entryField(entry, at) {
  const message = el("span", { id: `entry-message-${at}`, class: "message" });
  const box = el("input", {
    type: "text",
    name: entry.key,
    inputmode: "decimal",
    autocomplete: "off",
    placeholder: "0",
    "aria-describedby": message.id,
  });
  box.value = state.volumes.get(entry.key) ?? "";
  box.addEventListener("input", () => setVolume(entry.key, box.value));
  box.addEventListener("blur", () => {
    const value = enteredFor(entry);
    if (typeof value !== "string" && value.sign) box.value = grouped(value);
  });
  const update = () => {
    const value = enteredFor(entry);
    box.ariaInvalid = typeof value === "string" ? "true" : null;
    setText(message, typeof value === "string" ? value : "");
  };
  const name = el("span", {}, entry.label, el("small", {}, entry.hint));
  return { element: el("div", { class: "entry" }, el("label", {}, name, box), message), update };
}

/** The graph's values with the reader's volumes: as published, and with the edits. */
function billValues() {
  const entered = study.entries.map(enteredFor);
  /** @type {Map<number, import("./decimal.js").Decimal>} */
  const given = new Map();
  for (const [entry, node] of BILLED.flatMap(({ bill }) => bill.entries)) {
    const value = entered[entry];
    if (typeof value === "string") return { before: null, after: null, refusal: "" };
    given.set(node, value);
  }
  const { outcome } = state;
  const after = outcome.values && evaluate(new Map([...given, ...outcome.given]));
  const before = evaluate(given);
  const conditions = BILLED.flatMap(({ bill }) => bill.conditions);
  const failed = conditions.find(([node]) => [before, after].some((x) => x?.[node]?.sign === 0));
  if (failed) return { before: null, after: null, refusal: study.messages[failed[2]][0] };
  return { before, after, refusal: "" };
}

/**
 * The columns of dollars that a bill has, each with how to get it for a line or a total.
 * @param {MaybeValues} before
 * @param {MaybeValues} after
 */
function amountColumns(before, after) {
  /** @type {[string, (row: Charged) => import("./decimal.js").Decimal | null][]} */
  const columns = [["As published", ({ amount }) => before?.[amount] ?? null]];
  if (!study.isProForma) {
    columns.unshift(["At current rates", ({ current }) => before?.[current ?? -1] ?? null]);
  }
  if (state.edits.size) {
    columns.push(["With your edits", ({ amount }) => after?.[amount] ?? null]);
    columns.push([
      "Change",
      ({ amount }) => {
        const [was, now] = [before?.[amount], after?.[amount]];
        return was && now ? now.minus(was) : null;
      },
    ]);
  }
  return columns;
}

/**
 * @param {string} title
 * @param {(Charged & {detail?: string, total?: string})[]} rows A total names its scenario.
 * @param {ReturnType<typeof amountColumns>} columns
 */
function billTable(title, rows, columns) {
  const names = columns.map(([name]) => name);
  const lines = rows.map((row) => {
    const cells = columns.map(([name, amountOf]) => {
      const amount = amountOf(row);
      const change = name === "Change" && amount && (shownChange(amount, CENTS) || NO_VALUE);
      const marks = { "data-column": name, "data-value": amount?.toString() };
      return el("td", { class: "number", ...marks }, change || shown(amount, CENTS));
    });
    const name = el("th", { scope: "row" }, row.label, row.detail && el("small", {}, row.detail));
    const isTotal = row.total !== undefined;
    return el(
      "tr",
      { class: isTotal ? "total" : undefined, "data-bill": row.total },
      name,
      ...cells,
    );
  });
  const sheet = () => ({
    title,
    notes: [BILL_NOTE, ...sheetNotes(false)],
    columns: ["Charge", "Basis", ...names.map((name) => `${name} ($)`)],
    rows: rows.map((row) => [row.label, row.detail ?? "", ...columns.map(([, of]) => of(row))]),
  });
  const body = el("tbody", {}, ...lines);
  const table = el(
    "table",
    { class: "stacks bill", "aria-label": title },
    tableHead(["Charge", ...names]),
  );
  table.append(body);
  return [el("div", { class: "scrolls" }, table), csvButton(title, sheet)];
}

/**
 * @param {Billed} scenario
 * @param {MaybeValues} before
 * @param {MaybeValues} after
 */
function scenarioBill({ name, description, bill }, before, after) {
  const lines = bill.lines
    .filter(({ volume }) => before?.[volume]?.sign)
    .map((line) => {
      const entry = study.entries[line.entry];
      const [was, now] = [before, after].map((values) =>
        shownInFull(values?.[line.rate], {
          unit: entry.unit === "volume" ? "rate" : "price",
          per: "",
        }),
      );
      const edited = after && now !== was ? `; with your edits, ${now}` : "";
      return { ...line, detail: `${shownInFull(before?.[line.volume], entry)} × ${was}${edited}` };
    });
  const total = { label: "Total for the year", amount: bill.total, current: bill.current };
  const scenario = study.scenarios.findIndex((one) => one.name === name);
  const crossing = crossingOf(state.outcome, scenario);
  const hasJumped = lines.some(({ rate }) => {
    const now = after?.[rate];
    return now && crossing?.held[rate]?.compare(now);
  });
  const title = hasScenarios ? `${BILL_TITLE}, scenario ${name}` : BILL_TITLE;
  return [
    hasScenarios && el("h3", {}, `Scenario ${name}`),
    hasScenarios && description && el("p", { class: "hint" }, description),
    crossing && hasJumped && stepNotice(crossing),
    ...billTable(title, [...lines, { ...total, total: name }], amountColumns(before, after)),
  ];
}

/** @returns {import("./state.js").View} */
export function billView() {
  const fields = study.entries.map(entryField);
  const headings = [...new Set(study.entries.map(({ heading }) => heading))];
  const groups = headings.map((heading) => {
    const own = fields.filter((_, at) => study.entries[at].heading === heading);
    return el("fieldset", {}, el("legend", {}, heading), ...own.map((field) => field.element));
  });
  const bills = el("div");
  const hint = "Fill in what applies to you. It stays in this tab, and is in no link or what-if.";
  const element = el(
    "div",
    { class: "columns narrow-first" },
    el("section", {}, el("h2", {}, "Your year"), el("p", { class: "hint" }, hint), ...groups),
    el(
      "section",
      { class: "outcome" },
      el("h2", {}, BILL_TITLE),
      el("p", { class: "notice" }, BILL_NOTE),
      bills,
    ),
  );
  const update = () => {
    for (const field of fields) field.update();
    const { before, after, refusal } = billValues();
    fill(bills, [
      ...notices(),
      refusal && el("p", { class: "notice refusal" }, `These volumes cannot be billed. ${refusal}`),
      ...BILLED.flatMap((one) => scenarioBill(one, before, after)),
    ]);
  };
  return { element, update };
}
