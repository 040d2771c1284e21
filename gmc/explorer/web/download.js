// Files for the reader to keep. They are made in the browser, and nothing is sent anywhere.

import { Decimal } from "./decimal.js";
import { button } from "./dom.js";

/**
 * @typedef {object} Sheet
 * @property {string} title
 * @property {string[]} notes Its source, and what is in force.
 * @property {string[]} columns
 * @property {(string | Decimal | null)[][]} rows
 */

/**
 * @param {string} name
 * @param {string} type
 * @param {string} text
 */
export function download(name, type, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/**
 * An apostrophe keeps a spreadsheet from running text as a formula. One that splits at semicolons
 * ignores the quotes of later cells, so text after a semicolon gets one too.
 * @param {string | Decimal | null} cell
 */
function csvCell(cell) {
  if (cell === null || cell instanceof Decimal) return cell?.toString() ?? "";
  const text = cell.replace(/\s+/g, " ").replace(/(^|;)(?=[ "]*[-+=@＝＋－＠])/g, "$1'");
  return `"${text.replaceAll('"', '""')}"`;
}

/**
 * @param {string} title What the table is, for a screen reader.
 * @param {() => Sheet} sheet
 */
export function csvButton(title, sheet) {
  const save = () => {
    const { title: heading, notes, columns, rows } = sheet();
    const lines = [[heading], ...notes.map((note) => [note]), [], columns, ...rows];
    const text = lines.map((cells) => `${cells.map(csvCell).join(",")}\r\n`).join("");
    const name = heading
      .toLowerCase()
      .match(/[\p{L}\p{N}]+/gu)
      ?.join("-")
      .slice(0, 80);
    // Without the byte-order mark, Excel misreads everything beyond ASCII.
    download(`${name ?? "table"}.csv`, "text/csv", `\ufeff${text}`);
  };
  return button("Download CSV", save, {
    class: "link csv",
    "aria-label": `Download CSV: ${title}`,
  });
}
