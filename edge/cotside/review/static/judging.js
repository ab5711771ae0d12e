// Giving verdicts. The page moves on only when the server has one on its disk.

import { $ } from "./elements.js";
import { hasUnsavedEnds, isAdjudicating, isOwnStretch, items, waiting } from "./items.js";
import { choose, goTo, show } from "./moving.js";
import { likest } from "./progress.js";
import { get, send } from "./server.js";
import { changed, complain, onScreen, reading, say, state } from "./state.js";
import { clock } from "./times.js";
import { WORDS, overlap } from "./verdicts.js";

let savingFor = null;

// The chosen stretch follows what has become of it.
function take(verdicts) {
  if (verdicts.seen < state.verdicts.seen) return;
  state.verdicts = verdicts;
  if (!state.chosen?.isEdited) rechoose(state.chosen);
  changed();
}

export const rechoose = (stretch) => choose(stretch && likest(items(), stretch));

export const refreshVerdicts = () => get("verdicts").then(take, complain);

// Gives the server's answer, or null if nothing was saved.
async function save(fields) {
  savingFor = state.recording;
  try {
    const answer = await send("verdicts", { reader: reading.reader, seen: state.verdicts.seen, ...fields });
    if (state.chosen && fields.action !== "undo") state.chosen.isEdited = false;
    take(answer);
    return answer;
  } catch (error) {
    if (state.chosen?.verdict) choose({ ...state.chosen, ...state.chosen.verdict, isEdited: false });
    await refreshVerdicts();
    say(`Not saved: ${error.message}`, true);
    return null;
  } finally {
    savingFor = null;
  }
}

// Keys pressed ahead of the screen would judge EEG that nobody has seen.
function isReady(needsEeg = true) {
  const isShown = $("eeg").ariaBusy === "false" && Number($("eeg").dataset.first) === state.first;
  if (savingFor !== state.recording && (isShown || !needsEeg)) return true;
  say("Not taken: the page was still busy. Give it again.", true);
  return false;
}

// A verdict goes only to what is in view.
function isInView(chosen) {
  if (overlap(chosen, onScreen())) return true;
  show(chosen);
  say("Not taken: that stretch was out of view. Here it is.", true);
  return false;
}

function changeOf(action, { onset_s, end_s, basis, verdict }) {
  return { action, onset_s, end_s, basis: isAdjudicating() ? "adjudication" : basis === "blind" ? "own" : basis, former: verdict && [verdict.onset_s, verdict.end_s] };
}

export async function judge(kind) {
  const { chosen } = state;
  if (!chosen) return say("First choose an event, or mark a stretch of the EEG.");
  if (!isInView(chosen) || !isReady() || !(await save(changeOf(kind, chosen)))) return;
  const left = chosen.proposal && !chosen.verdict ? waiting() : null;
  const next = left?.find((item) => item.onset_s > chosen.onset_s) ?? left?.[0];
  say(`Saved: ${WORDS[kind].toLowerCase()} at ${clock(chosen.onset_s)}.${left && !next ? ` That was the last ${isAdjudicating() ? "dispute" : "event"}.` : ""}`);
  if (next) show(next);
  else rechoose(chosen);
}

// An event's new ends wait for its verdict. A verdict's are saved at once.
export async function saveEnds() {
  const { chosen } = state;
  if (!chosen?.verdict || !chosen.isEdited) return;
  if (isReady(false) && (await save(changeOf(chosen.kind, chosen)))) say("Saved the new ends.");
}

export async function markClean() {
  if (isAdjudicating()) return say("Not taken: while adjudicating, give one of the four verdicts.", true);
  if (hasUnsavedEnds(state.chosen)) return say("Not taken: the event’s new ends need a verdict first. Esc drops them.", true);
  const isPage = !isOwnStretch(state.chosen);
  if (!isPage && !isInView(state.chosen)) return;
  const { onset_s, end_s } = isPage ? onScreen() : state.chosen;
  if (!isReady() || !(await save({ action: "clean", onset_s, end_s }))) return;
  const isLast = isPage && end_s >= state.recording.duration_s;
  if (!isPage && state.verdicts.own.some((each) => each.kind !== "clean" && overlap(each, { onset_s, end_s }))) {
    return say("Saved as clean, except where you gave another verdict. To change that, choose it and give a new one.", true);
  }
  say(isLast ? "Saved. That was the last page." : isPage ? "" : `Saved: clean from ${clock(onset_s)} to ${clock(end_s)}.`);
  if (isPage) goTo(end_s);
}

export async function withdraw() {
  const { chosen } = state;
  if (!chosen || !state.verdicts[isAdjudicating() ? "rulings" : "own"].some((each) => overlap(each, chosen))) return say("First choose a verdict of yours, or mark a stretch that has one.");
  if (isInView(chosen) && isReady() && (await save(changeOf("withdraw", chosen)))) say("Withdrawn.");
}

export async function undo() {
  if (hasUnsavedEnds(state.chosen)) return rechoose(state.chosen.proposal);
  const answer = isReady(false) && (await save({ action: "undo" }));
  if (!answer) return;
  if (!answer.undone) return say("You have nothing to undo in this recording.");
  const [action, onset_s, end_s] = answer.undone;
  const item = likest(items(), { onset_s, end_s });
  if (item && action !== "clean") show(item);
  else if (!overlap(onScreen(), { onset_s, end_s })) goTo(onset_s);
  say(`Undone, at ${clock(onset_s)}.`);
}
