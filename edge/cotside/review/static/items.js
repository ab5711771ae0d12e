// What there is to judge, and what has been judged: the model's proposals and the reader's verdicts,
// or while adjudicating, the open disputes and the rulings.

import { $ } from "./elements.js";
import { itemsOf } from "./progress.js";
import { remembered, state } from "./state.js";

export const offered = remembered(
  () => [state.proposals, $("near").checked],
  (proposals, withNear) => proposals.filter((each) => withNear || each.basis === "event"),
);

export const isAdjudicating = () => $("adjudicate").checked && !state.recording.is_hidden;

export const items = remembered(
  () => [offered(), state.verdicts, isAdjudicating()],
  (proposals, { own, disputes, rulings }, byDisputes) =>
    byDisputes ? itemsOf(disputes.map((each) => ({ ...each, basis: "adjudication" })), rulings, []) : itemsOf(proposals, own, state.proposals),
);

export const waiting = () => items().filter((item) => !item.kind);

// Whether the chosen stretch is this item, wherever its ends have been dragged.
export function isChosen(item) {
  const origin = (each) => each?.verdict ?? each?.proposal;
  return origin(item) === origin(state.chosen);
}

export const isOwnStretch = (chosen) => Boolean(chosen && !chosen.proposal && !chosen.verdict);
export const hasUnsavedEnds = (chosen) => Boolean(chosen?.isEdited && chosen.proposal && !chosen.verdict);
