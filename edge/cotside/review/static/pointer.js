// The mouse and the finger on the EEG. A mouse marks and a finger scrolls; either drags an end.

import { $ } from "./elements.js";
import { canTouch } from "./intent.js";
import { isAdjudicating, items, offered } from "./items.js";
import { rechoose, saveEnds } from "./judging.js";
import { LEFT, handlesOf, layout } from "./layout.js";
import { choose, goTo, mark, moveEnd, scrollTo } from "./moving.js";
import { itemOf, likest } from "./progress.js";
import { clamp, onScreen, setting, state } from "./state.js";

const REACH = { mouse: 8, pen: 12, touch: 24 };
const [LEAST_DRAG, EDGE, EDGE_MS, PAGES_PER_STEP] = [5, 10, 50, 0.03];

const canvas = $("eeg");
let drag = null;
let hoverX = null;

export const secondUnderPointer = () => (hoverX === null ? null : layout().secondAt(hoverX));

// A mouse can take an end anywhere along its line. A finger needs the handle, or a swipe would move it.
function endAt({ offsetX, offsetY, pointerType }) {
  if (!state.chosen) return null;
  const [place, reach] = [layout(), REACH[pointerType] ?? REACH.mouse];
  const away = Object.entries(handlesOf(state.chosen, place)).map(([side, at]) => [Math.abs(at - offsetX), side]);
  const [[distance, side]] = away.sort(([one], [other]) => one - other);
  const page = { left: LEFT, right: place.right + 1, isFirst: !state.first, isLast: onScreen().end_s >= state.recording.duration_s };
  if (pointerType === "touch" && !canTouch(place.x(state.chosen[side]), page)) return null;
  const isOnLine = pointerType !== "touch" && Math.abs(place.x(state.chosen[side]) - offsetX) <= reach;
  return isOnLine || (distance <= reach && Math.abs(offsetY - place.middle) <= 20 + reach) ? side : null;
}

function follow() {
  const place = layout();
  const second = place.secondAt(clamp(drag.x, LEFT, place.right));
  if (drag.side) state.chosen && moveEnd(drag.side, second);
  else if (drag.isMarking) mark(drag.second, second);
  else goTo(drag.first - (drag.x - drag.from) / place.perSecond);
}

// Held at the edge, a stretch goes on into the next page.
function scrollAtEdge() {
  const direction = (drag.x > layout().right - EDGE) - (drag.x < LEFT + EDGE);
  if (!direction || !drag.hasMoved || !(drag.side || drag.isMarking)) return;
  scrollTo(state.first + direction * PAGES_PER_STEP * setting("page"));
  follow();
}

function tap(second) {
  const holds = (each) => each.onset_s <= second && second < each.end_s;
  const proposal = isAdjudicating() ? null : offered().find(holds);
  // A tap within it does not undo the work on a stretch's ends.
  if (!(state.chosen?.isEdited && holds(state.chosen))) choose(likest(items(), { onset_s: second, end_s: second + 0.01 }) ?? (proposal && itemOf(proposal)));
}

canvas.onpointerdown = (event) => {
  if (!state.recording || drag || event.button) return;
  canvas.setPointerCapture(event.pointerId);
  const [from, isMarking] = [event.offsetX, event.pointerType !== "touch"];
  const second = layout().secondAt(Math.max(from, LEFT));
  drag = { id: event.pointerId, from, x: from, second, first: state.first, side: endAt(event), isMarking, timer: setInterval(scrollAtEdge, EDGE_MS) };
};

canvas.onpointermove = (event) => {
  if (!state.recording) return;
  hoverX = event.pointerType === "mouse" && event.offsetX >= LEFT ? event.offsetX : null;
  if (!drag) canvas.style.cursor = endAt(event) ? "ew-resize" : "crosshair";
  if (drag?.id !== event.pointerId) return;
  drag.x = event.offsetX;
  drag.hasMoved ||= Math.abs(drag.x - drag.from) > LEAST_DRAG;
  if (drag.hasMoved) follow();
};

canvas.onpointerup = canvas.onpointercancel = (event) => {
  if (drag?.id !== event.pointerId) return;
  const { timer, hasMoved, side, second } = drag;
  clearInterval(timer);
  drag = null;
  // The system has taken the gesture over, as it does at the screen's edge.
  if (event.type === "pointercancel") side && state.chosen?.verdict && rechoose(state.chosen.verdict);
  else if (!hasMoved && !side) tap(second);
  else if (side) saveEnds();
};

// Or else Chromium takes a quick swipe for a fling, and swallows the next tap on a button.
for (const each of [canvas, $("places")]) each.addEventListener("touchstart", (event) => event.preventDefault(), { passive: false });

canvas.onpointerleave = () => (hoverX = null);

canvas.onwheel = (event) => {
  if (!state.recording || event.ctrlKey) return;
  event.preventDefault();
  const pixels = Math.abs(event.deltaX) > Math.abs(event.deltaY) ? event.deltaX : event.deltaY;
  goTo(state.first + ((event.deltaMode ? 30 : 1) * pixels) / layout().perSecond);
};
