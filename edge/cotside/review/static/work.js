// @ts-check
// What the worklist says of each recording, and which comes next. It needs no DOM.

/**
 * @typedef {object} Work  A recording of `api/desk`.
 * @property {string} id
 * @property {string} name
 * @property {"new" | "begun" | "finished" | "error"} state
 * @property {number} duration_s
 * @property {number} read_s
 * @property {boolean} is_hidden
 * @property {number | null} second
 * @property {number | null} n_events
 * @property {number | null} n_judged
 * @property {number | null} n_disputes
 * @property {string | null} error
 */

export const SIGNS = { new: "", begun: "✎", finished: "✓", error: "⚠" };
const STATES = { new: "Not begun", begun: "Begun", finished: "Finished", error: "Error" };

/** Its state, its events, the time read and its disputes. @param {Work} work @param {(seconds: number) => string} duration */
export const cellsOf = (work, duration) => [
  `${SIGNS[work.state]} ${STATES[work.state]}`.trim(),
  work.n_events === null ? "" : `${work.n_judged} of ${work.n_events}`,
  work.duration_s ? `${duration(work.read_s)} of ${duration(work.duration_s)}` : "",
  work.n_disputes ? String(work.n_disputes) : "",
];

/** @param {Work[]} works */
export function tally(works) {
  const count = (/** @type {string} */ state) => works.filter((each) => each.state === state).length;
  return `${count("finished")} of ${works.length} finished${count("error") ? `, ${count("error")} with an error` : ""}`;
}

/** The next after that one which is unfinished, or disputed; at the end, from the top. @param {Work[]} works @param {string | null} id @param {boolean} byDisputes */
export function following(works, id, byDisputes = false) {
  const at = works.findIndex((each) => each.id === id);
  const others = [...works.slice(at + 1), ...works.slice(0, Math.max(at, 0))];
  return others.find((each) => (byDisputes ? each.n_disputes : each.state === "new" || each.state === "begun"));
}
