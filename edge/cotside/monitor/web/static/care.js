// @ts-check
// What a nurse marks with one tap, and the test alarm.

import { $, setText } from "./elements.js";
import { post } from "./requests.js";

const DOUBLE_TAP_MS = 1500;
const drug = /** @type {HTMLInputElement} */ ($("drug"));
const byId = (/** @type {string} */ id) => /** @type {HTMLElement} */ ($(id));

let patient = "";
let failure = "";
let last = { kind: "", at: -Infinity };

/** @param {{ patient: string, quiet_s: number, marks?: string[] }} view */
export function showCare(view) {
  if (view.patient !== patient) [patient, drug.value, failure] = [view.patient, "", ""];
  byId("care").hidden = !view.marks;
  byId("test-alarm").hidden = !view.patient;
  byId("quiet").hidden = !view.quiet_s;
  const left = `${Math.floor(view.quiet_s / 60)}:${String(view.quiet_s % 60).padStart(2, "0")}`;
  setText("quiet", `Quiet for ${left}. Tap for sound`);
  setText("marked", failure || (view.marks?.length ? `Marked: ${view.marks.at(-1)}` : ""));
}

/**
 * Says whether it worked. If not, the page shows `refusal` and the cause.
 * @param {string} path
 * @param {object} details
 * @param {string} refusal
 */
async function send(path, details, refusal) {
  try {
    await post(path, { patient, ...details });
    failure = "";
    return true;
  } catch (error) {
    failure = `${refusal}: ${/** @type {Error} */ (error).message}`;
    return false;
  }
}

/** @param {"care" | "drug" | "sound"} kind */
async function mark(kind) {
  if (kind === last.kind && performance.now() - last.at < DOUBLE_TAP_MS) return;
  last = { kind, at: performance.now() };
  const isMarked = await send("api/mark", { kind, text: kind === "drug" ? drug.value : "" }, "Not marked");
  if (isMarked && kind === "drug") drug.value = "";
}

byId("mark-care").onclick = () => mark("care");
byId("quiet").onclick = () => mark("sound");
byId("care").onsubmit = (event) => {
  event.preventDefault();
  mark("drug");
};
byId("test-alarm").onclick = () => send("api/test-alarm", {}, "No test alarm");
