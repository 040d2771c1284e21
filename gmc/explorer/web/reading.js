// Reading a typed number as `--set` reads it, and refusing what it refuses.

import { Decimal, ONE, ZERO } from "./decimal.js";

/**
 * @typedef {"number" | "not_negative" | "positive"
 *   | "share" | "step" | "percentage" | "flag"} Kind The name of the schema's reader.
 */

const DRESSED = /^([-+(]?)\$?([-(]?)([\d,]*)(\.\d*)?(e[-+]?\d{1,3})?(%?)(\)?)$/i;
const GROUPED = /^(\d*|[1-9]\d{0,2}(,\d{3})+)$/;
const LONGEST_NUMBER = 100;
const FLAGS = new Map([
  ["true", ONE],
  ["yes", ONE],
  ["false", ZERO],
  ["no", ZERO],
]);

/**
 * The number in 1,237.5, $40, (2,035) or 45%. A percentage comes back as a fraction.
 * @param {string} text
 */
function numberIn(text) {
  const tidy = text.trim().replace("−", "-").replace(/\s+%/, "%");
  const parts = tidy.length <= LONGEST_NUMBER && DRESSED.exec(tidy);
  if (!parts) return null;
  const [, before, after, whole, fraction = "", power = "", percent, close] = parts;
  const sign = before + after + close;
  if (!["", "+", "-", "()"].includes(sign)) return null;
  if (!GROUPED.test(whole) || !/\d/.test(whole + fraction)) return null;
  const size = Decimal.of(whole.replaceAll(",", "") + fraction + power).shifted(percent ? -2 : 0);
  return sign === "-" || sign === "()" ? size.negated() : size;
}

/**
 * The value, or what is wrong with the text.
 * @param {string} text
 * @param {Kind} kind
 * @returns {Decimal | string}
 */
export function readValue(text, kind) {
  if (kind === "flag") return FLAGS.get(text.trim().toLowerCase()) ?? "Write true or false.";
  const value = numberIn(text);
  if (!value) return text.trim() ? "This is not a number." : "Enter a number.";
  if (value.sign && (value.order < -40 || value.order > 14)) return "This size is out of range.";
  const isPercent = text.includes("%");
  if (isPercent && !isPercentKind(kind)) {
    return "Enter the amount itself, not a percentage.";
  }
  if (!isPercent && needsPercentSign(value, kind)) return "Write this with a % sign.";
  if (kind === "share" || kind === "step") {
    return value.sign < 0 || value.compare(ONE) > 0 ? "Enter a share from 0% to 100%." : value;
  }
  if (kind === "positive" && value.sign <= 0) return "This must be above zero.";
  if (kind === "not_negative" && value.sign < 0) {
    return "This cannot be negative.";
  }
  return value;
}

/** @param {string} kind */
export function isPercentKind(kind) {
  return kind === "share" || kind === "step" || kind === "percentage";
}

/**
 * A bare 3 could mean 3% or 300%.
 * @param {Decimal} value
 * @param {Kind} kind
 */
function needsPercentSign(value, kind) {
  return (kind === "step" || kind === "percentage") && value.abs().compare(ONE) >= 0;
}

/**
 * What a field's text is as the VALUE of `--set`. As in a spreadsheet's percent cell, 45 is 45%.
 * A fraction is written where it can be, because an address has to escape a % sign.
 * @param {string} typed
 * @param {Kind} kind
 */
export function asSetting(typed, kind) {
  const bare = typed.trim();
  const text = isPercentKind(kind) && !bare.includes("%") ? `${bare || "0"}%` : bare;
  const value = readValue(text, kind);
  if (typeof value === "string") return text;
  return needsPercentSign(value, kind) ? text : value.toString();
}
