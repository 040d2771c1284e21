// Numbers as the paper prints them. All round half up.

import { study } from "./study.js";

/** @typedef {import("./decimal.js").Decimal} Decimal */
/** @typedef {import("./study.js").Measure} Measure */

export const NO_VALUE = "–";
export const DOLLARS = { unit: "dollars", per: "" };
export const CENTS = { unit: "cents", per: "" };
export const SHARE = { unit: "share", per: "" };

/** @type {Record<string, [least: number, most: number, closely: number]>} Decimal places. */
const PLACES = {
  dollars: study.isProForma ? [0, 0, 2] : [2, 2, 2],
  cents: [2, 2, 2],
  budget: [0, 3, 6],
  rate: [4, 4, 8],
  price: [2, 4, 8],
  share: [0, 2, 4],
  number: [0, 4, 8],
};
const OTHER_PLACES = [0, 0, 4];
const IN_DOLLARS = ["dollars", "cents", "budget", "rate", "price"];

/**
 * @param {Decimal} value
 * @param {number} least
 * @param {number} most
 */
export function grouped(value, least = 0, most = 99) {
  const [whole, fraction = ""] = value.rounded(most).toString().split(".");
  const decimals = fraction.padEnd(least, "0");
  return whole.replace(/\B(?=(\d{3})+$)/g, ",") + (decimals && `.${decimals}`);
}

/**
 * @param {Decimal | null | undefined} value
 * @param {Measure} measure
 * @param {boolean} closely With enough digits to check on a calculator.
 */
export function shown(value, { unit }, closely = false) {
  if (!value) return NO_VALUE;
  if (unit === "flag") return value.sign ? "Yes" : "No";
  const [least, usual, most] = PLACES[unit] ?? OTHER_PLACES;
  const scaled = unit === "share" ? value.shifted(2) : value;
  const places = closely ? most : usual;
  const rounded = scaled.rounded(places);
  const hasCents = unit === "dollars" && rounded.toString().includes(".");
  // 45% is exactly that, and 45.00% is not.
  const isCut = unit === "share" && rounded.compare(scaled) !== 0;
  const text = grouped(rounded, hasCents || isCut ? places : least, places);
  const [sign, digits] = text.startsWith("-") ? ["−", text.slice(1)] : ["", text];
  const after = unit === "share" ? "%" : unit === "budget" ? ` ${study.budgetUnit}`.trimEnd() : "";
  return `${sign}${IN_DOLLARS.includes(unit) ? "$" : ""}${digits}${after}`;
}

/**
 * @param {Decimal | null | undefined} value
 * @param {Measure} measure
 */
export function shownInFull(value, measure) {
  const { unit, per } = measure;
  const after = unit === "hours" ? " hours" : !per ? "" : unit === "volume" ? ` ${per}` : `/${per}`;
  return shown(value, measure, true) + (value ? after : "");
}

/**
 * A signed difference; none if it is too small to print. That of two shares is in points.
 * @param {Decimal} change
 * @param {Measure} measure
 */
export function shownChange(change, measure) {
  if (measure.unit === "flag") return change.sign ? "Changed" : "";
  const usual = shown(change, measure);
  const isRate = measure.unit === "rate" || measure.unit === "price";
  const text = isRate && !/[1-9]/.test(usual) ? shown(change.rounded(6), measure, true) : usual;
  return /[1-9]/.test(text) ? `${change.sign > 0 ? "+" : ""}${text.replace("%", " pt")}` : "";
}

/**
 * The change as a fraction of what was there before, if anything was.
 * @param {Decimal} before
 * @param {Decimal} after
 */
export function growth(before, after) {
  return before.sign ? after.minus(before).over(before.abs(), 12) : null;
}

/** @param {Decimal | null} fraction */
export function shownGrowth(fraction) {
  return fraction ? shownChange(fraction, SHARE).replace(" pt", "%") : "";
}

/**
 * The unit in words, for a column's head or a CSV file.
 * @param {Measure} measure
 */
export function unitName({ unit, per }) {
  if (unit === "budget" && study.budgetUnit) return `$ ${study.budgetUnit}s`;
  if (IN_DOLLARS.includes(unit)) return per ? `$/${per}` : "$";
  return unit === "share" ? "%" : unit === "hours" ? "hours" : per;
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
