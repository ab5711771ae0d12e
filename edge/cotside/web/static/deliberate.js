// @ts-check
// Telling a press that was meant from the second half of a double tap. It needs no DOM.

const LOOKING_MS = 600;

/** A verdict's buttons work only once what they judge has been on show for a moment. */
export class Deliberate {
  #readyAt = Infinity;
  #now;

  /** @param {() => number} now  Milliseconds. */
  constructor(now = () => performance.now()) {
    this.#now = now;
  }

  /** Nothing may be judged: it is loading, or the last verdict is being saved. */
  hold() {
    this.#readyAt = Infinity;
  }

  /** Something is on show from now. Gives the milliseconds until it may be judged. */
  release() {
    this.#readyAt = this.#now() + LOOKING_MS;
    return LOOKING_MS;
  }

  /** @param {number} began  When the finger or the key went down. */
  allows(began = this.#now()) {
    return began >= this.#readyAt;
  }
}
