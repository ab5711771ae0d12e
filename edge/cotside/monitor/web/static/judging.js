// A verdict on the event that is on show. It goes to the same store as those of a review.

import { Deliberate } from "./deliberate.js";
import { $, element, setText } from "./elements.js";
import { ask, post } from "./requests.js";
import { WORDS, overlap } from "./verdicts.js";

const NOTHING = { seen: 0, own: [], others: [] };
const [PATIENCE_MS, REFRESH_MS] = [15_000, 30_000];

let [patient, shown, given, isAsked] = [null, null, NOTHING, false];
let pressedAt;
const deliberate = new Deliberate();

const stretchOf = (event) => ({ onset_s: event.onset, end_s: event.end });
const on = (event, verdicts) => verdicts.filter((each) => each.kind !== "clean" && overlap(each, stretchOf(event)));

export function verdictsOn(event) {
  const isPartial = (verdict) => verdict.onset_s > event.onset || verdict.end_s < event.end;
  const words = (verdict) => `${WORDS[verdict.kind]}${isPartial(verdict) ? " in part" : ""} (${verdict.reader})`;
  return on(event, [...given.own, ...given.others]).map(words).join(", ");
}

// An answer that comes after the patient has changed is not this patient's.
async function take(request) {
  const asked = patient;
  const answer = await (await request).json();
  if (patient === asked && answer.seen >= given.seen) given = answer;
}

function refreshVerdicts() {
  isAsked = true;
  const request = ask(`api/verdicts?${new URLSearchParams({ reader: $("reader").value })}`);
  return take(request).catch((error) => setText("verdict-failure", error.message));
}

export function openVerdicts(event) {
  shown = event;
  holdVerdicts();
  setText("verdict-failure", "");
  refreshVerdicts();
}

function showButtons() {
  for (const button of $("verdict").querySelectorAll("button")) button.disabled = !deliberate.allows();
}

function holdVerdicts() {
  deliberate.hold();
  showButtons();
}

export const allowVerdicts = () => setTimeout(showButtons, deliberate.release() + 10);

// An event that is under way grows, and a verdict covers it as far as it has come.
export function showVerdicts(view) {
  if (view.patient !== patient) [patient, shown, given, isAsked, $("reader").value] = [view.patient, null, NOTHING, false, ""];
  showButtons();
  if (view.leads && !isAsked) refreshVerdicts();
  if (!shown) return;
  shown = view.events?.find((event) => event.onset === shown.onset) ?? shown;
  setText("verdict-given", verdictsOn(shown) || `No verdict yet on these ${shown.duration}.`);
  $("withdraw").hidden = !on(shown, given.own).length;
}

async function give(action, click) {
  if (!deliberate.allows(click.detail ? pressedAt : undefined) || !$("reader").reportValidity()) return;
  const [event, seen] = [shown, given.seen];
  const fields = { patient, reader: $("reader").value, seen, action, basis: "event", ...stretchOf(event) };
  holdVerdicts();
  let failure = "";
  try {
    await take(post("api/verdicts", fields, PATIENCE_MS));
  } catch (error) {
    // The answer may have been lost, and not the verdict.
    await refreshVerdicts();
    const kinds = on(event, given.own).map((verdict) => verdict.kind);
    const isSaved = given.seen > seen && (action === "withdraw" ? !kinds.length : kinds.length && kinds.every((kind) => kind === action));
    if (!isSaved) failure = `Not saved, for the event at ${event.at}: ${error.message}`;
  }
  setText("verdict-failure", failure);
  if (shown?.onset === event.onset) allowVerdicts();
}

const kinds = Object.keys(WORDS).filter((kind) => kind !== "clean");
$("withdraw").before(...kinds.map((kind) => element("button", { onclick: (click) => give(kind, click) }, WORDS[kind])));
$("withdraw").onclick = (click) => give("withdraw", click);
addEventListener("pointerdown", () => (pressedAt = performance.now()), true);
$("reader").onchange = refreshVerdicts;
// Verdicts also come from other pages, and from a review of this folder.
setInterval(() => (isAsked = false), REFRESH_MS);
