// What the reader has chosen and typed. Views read it, and change it only through these functions.

import { addressOf, readAddress } from "./address.js";
import { addEdit, outcomeOf } from "./edits.js";

/** @typedef {{element: HTMLElement, update: () => void}} View */

export const state = {
  ...readAddress(""),
  outcome: outcomeOf(new Map()),
  /** @type {Map<string, string>} The reader's own volumes, which no address gives away. */
  volumes: new Map(),
  /** A key whose field is to get the focus when the inputs are next drawn. */
  wanted: "",
};

const PLACE = /** @type {const} */ (["view", "scenario", "figure"]);
const listeners = { moved() {}, edited() {} };

/**
 * Draws the page as its address has it, now and whenever that changes.
 * @param {typeof listeners} drawing
 */
export function start(drawing) {
  Object.assign(listeners, drawing);
  const follow = () => {
    const place = readAddress(location.hash);
    const hasMoved = PLACE.some((part) => place[part] !== state[part]);
    Object.assign(state, place, { outcome: outcomeOf(place.edits) });
    return hasMoved;
  };
  addEventListener("hashchange", () => (follow() ? listeners.moved() : listeners.edited()));
  state.volumes = new Map(history.state?.volumes);
  follow();
  listeners.moved();
}

/** @param {"pushState" | "replaceState"} how */
function remember(how) {
  history[how]({ volumes: [...state.volumes] }, "", addressOf(state));
}

/** @param {Partial<typeof state>} place */
export function go(place) {
  Object.assign(state, place);
  remember("pushState");
  listeners.moved();
}

/**
 * @param {string} key
 * @param {string | null} text None, to take the edit back.
 */
export function edit(key, text) {
  if (text === null) state.edits.delete(key);
  else addEdit(state.edits, key, text);
  state.outcome = outcomeOf(state.edits);
  listeners.edited();
  remember("replaceState");
}

/** The browser's Back button brings the edits back. */
export function startOver() {
  go({ edits: new Map(), outcome: outcomeOf(new Map()) });
}

/**
 * @param {string} key
 * @param {string} text
 */
export function setVolume(key, text) {
  state.volumes.set(key, text);
  listeners.edited();
  remember("replaceState");
}
