// Moving through the recording, and choosing the stretch that a verdict would go to.

import { hasUnsavedEnds, items } from "./items.js";
import { changed, clamp, onScreen, say, setting, state } from "./state.js";
import { overlap } from "./verdicts.js";

const LEAD_IN = 0.2; // Of a page, so that the change at an onset can be seen.
export const SHORTEST_S = 0.2;

export function scrollTo(second) {
  state.first = clamp(second, 0, Math.max(Math.ceil(state.recording.duration_s) - setting("page"), 0));
  changed();
}

// A key must never judge an event that was left behind. One whose ends are being set is kept, as
// its end may be many pages on.
export function goTo(second) {
  scrollTo(second);
  const [{ chosen }, page] = [state, onScreen()];
  if (chosen && (chosen.isEdited || overlap(chosen, page))) return;
  choose(items().find((item) => overlap(item, page)));
}

export function choose(item) {
  if (hasUnsavedEnds(state.chosen) && item !== state.chosen) say("The event’s new ends had no verdict, and were not kept.", true);
  state.chosen = item ? { ...item } : null;
  changed();
}

export function show(item) {
  choose(item);
  scrollTo(Math.floor(item.onset_s - LEAD_IN * setting("page")));
}

export function showNeighbour(by) {
  const from = (state.chosen?.verdict ?? state.chosen?.proposal)?.onset_s ?? state.first - 1e-6;
  const item = by > 0 ? items().find((each) => each.onset_s > from) : items().findLast((each) => each.onset_s < from);
  if (item) show(item);
  else say(`There is no ${by > 0 ? "later" : "earlier"} event.`);
}

export const snapped = (second) => clamp(Math.round(10 * second) / 10, 0, state.recording.duration_s);

export function mark(one, other) {
  const [onset_s, end_s] = [Math.min(one, other), Math.max(one, other)].map(snapped);
  choose(end_s > onset_s ? { onset_s, end_s, basis: "own", isEdited: true } : null);
}

// `side` is "onset_s" or "end_s". It stops short of the other.
export function moveEnd(side, second) {
  const { chosen } = state;
  const allowed = side === "onset_s" ? Math.min(second, chosen.end_s - SHORTEST_S) : Math.max(second, chosen.onset_s + SHORTEST_S);
  Object.assign(chosen, { [side]: snapped(allowed), isEdited: true });
  changed();
}
