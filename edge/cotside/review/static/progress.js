// @ts-check
// Which events are judged, and which are still to be offered. It needs no DOM.

import { overlap } from "./verdicts.js";

/**
 * @typedef {{ onset_s: number, end_s: number }} Stretch
 * @typedef {Stretch & { basis: string }} Proposal
 * @typedef {Proposal & { kind: string, reader?: string }} Verdict
 * @typedef {Proposal & { kind?: string, isPartly?: boolean, proposal?: Proposal, verdict?: Verdict }} Item
 */

const COVERED_SHARE = 0.9;

/** @param {Stretch} one @param {Stretch} other */
const shared = (one, other) => Math.max(Math.min(one.end_s, other.end_s) - Math.max(one.onset_s, other.onset_s), 0);

/** @param {Stretch} event @param {Stretch} verdict */
const shareOf = (event, verdict) => shared(event, verdict) / shared(event, event);

/**
 * If a verdict was given to it, with whatever ends, or if other verdicts cover nearly all of it. A verdict that reaches into
 * several events was given to the one of which it covers the greatest share. `worklist.py` has the same rule.
 * @param {Stretch} event @param {Verdict[]} own @param {Stretch[]} events
 */
export function isJudged(event, own, events = []) {
  const met = own.filter((each) => overlap(each, event));
  const covered = met.reduce((sum, each) => sum + shared(each, event), 0);
  const isGiven = (/** @type {Verdict} */ verdict) => ["event", "near_miss"].includes(verdict.basis) && events.every((each) => shareOf(each, verdict) <= shareOf(event, verdict));
  return covered >= COVERED_SHARE * shared(event, event) || met.some(isGiven);
}

/** @param {Proposal} proposal @returns {Item} */
export const itemOf = (proposal) => ({ onset_s: proposal.onset_s, end_s: proposal.end_s, basis: proposal.basis, proposal });

/**
 * In order of time. `kind` is the reader's verdict, if there is one. A judged proposal is listed as the
 * verdicts on it, with the ends that the reader gave them. One that is partly judged is listed too.
 * @param {Proposal[]} offered @param {Verdict[]} own @param {Proposal[]} known  Also those that are not offered.
 * @returns {Item[]}
 */
export function itemsOf(offered, own, known = offered) {
  const marked = own.filter((verdict) => verdict.kind !== "clean");
  const given = marked.map((verdict) => ({ ...verdict, verdict, proposal: known.find((each) => overlap(each, verdict)) }));
  const events = known.filter((each) => each.basis === "event");
  const rest = offered.flatMap(/** @returns {Item[]} */ (proposal) => {
    const met = own.filter((each) => overlap(each, proposal));
    if (!isJudged(proposal, met, events)) return [{ ...itemOf(proposal), isPartly: met.length > 0 }];
    return met.some((each) => each.kind !== "clean") ? [] : [{ ...itemOf(proposal), kind: "clean" }];
  });
  return [...given, ...rest].sort((one, other) => one.onset_s - other.onset_s);
}

/** The item that is most like the stretch, of those that meet it. @param {Item[]} items @param {Stretch} stretch */
export function likest(items, stretch) {
  const likeness = (/** @type {Stretch} */ each) => shared(each, stretch) / (shared(each, each) + shared(stretch, stretch) - shared(each, stretch));
  return items.filter((each) => overlap(each, stretch)).sort((one, other) => likeness(other) - likeness(one))[0];
}

/** Each reader's words on the stretch, once. @param {Verdict[]} verdicts @param {Stretch} stretch @param {Record<string, string>} words */
export function whoSaid(verdicts, stretch, words) {
  const said = (/** @type {Verdict} */ each) => `${each.reader}${each.basis === "adjudication" ? " ruled" : ""}: ${words[each.kind].toLowerCase()}.`;
  return [...new Set(verdicts.filter((each) => overlap(each, stretch)).map(said))];
}
