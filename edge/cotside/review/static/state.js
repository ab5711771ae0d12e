// What the page shows. Whoever changes it calls `changed`, and all is drawn at the next frame.

import { $, capital, setText } from "./elements.js";

const MESSAGE_MS = 3000;

export const reading = { reader: "" };

// Of the recording that is open. `first` is the second at the page's left edge. `chosen` is the
// stretch that a verdict would go to; it has any `proposal` of the model's and own `verdict` on it.
const CLOSED = {
  id: null, recording: null, first: 0, chosen: null,
  isAnalysed: false, model: null, threshold: null, proposals: [],
  verdicts: { seen: 0, own: [], others: [], rulings: [], disputes: [], agreement: [] },
};
export const state = { ...CLOSED };
export const reset = (id) => Object.assign(state, CLOSED, { id });

export const setting = (id) => Number($(id).value);
export const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
export const onScreen = () => ({ onset_s: state.first, end_s: Math.min(state.first + setting("page"), state.recording.duration_s) });

const painters = [];
let isDue = false;

export const onChange = (painter) => void painters.push(painter);

export function changed() {
  if (isDue) return;
  isDue = true;
  requestAnimationFrame(() => {
    isDue = false;
    if (state.recording) for (const painter of painters) painter();
  });
}

// A function that works out its value again only when one of its inputs is another.
export function remembered(inputs, compute) {
  let [last, value] = [null, null];
  return () => {
    const now = inputs();
    if (!last || now.some((each, index) => each !== last[index])) [last, value] = [now, compute(...now)];
    return value;
  };
}

let timer = null;

// A failure stays until there is something else to say.
export function say(text, isFailure = false) {
  clearTimeout(timer);
  setText("message", text && capital(text));
  $("message").classList.toggle("failure", isFailure);
  if (!isFailure) timer = setTimeout(setText, MESSAGE_MS, "message", "");
}

export const complain = (error) => say(error.message, true);
