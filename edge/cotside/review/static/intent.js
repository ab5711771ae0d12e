// @ts-check
// Telling what a reader meant from a slip of the hand. It needs no DOM.

import { Deliberate } from "./deliberate.js";

const EDGE_PIXELS = 40;

/** The second half of a double click would judge what has only just come into view. */
export class SinglePress {
  #pause;
  #last = "";

  /** @param {() => number} [now]  Milliseconds. */
  constructor(now) {
    this.#pause = new Deliberate(now);
  }

  /** @param {string} button @param {number} nClicks  As the browser counts them. */
  allows(button, nClicks) {
    if (nClicks === 2 || (button === this.#last && !this.#pause.allows())) return false;
    this.#last = button;
    this.#pause.release();
    return true;
  }
}

/**
 * A swipe that turns the page starts near an edge, so a finger takes no end there. No swipe leads
 * out of the recording, so at its very start and end it may.
 * @param {number} at  Where the end is, in pixels.
 * @param {{ left: number, right: number, isFirst: boolean, isLast: boolean }} page
 */
export function canTouch(at, { left, right, isFirst, isLast }) {
  return at >= left + (isFirst ? 0 : EDGE_PIXELS) && at <= right - (isLast ? 0 : EDGE_PIXELS);
}
