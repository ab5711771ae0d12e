// What lies beneath the traces: the grid, the model's view, the verdicts and the chosen stretch.

import { fill, prepare, tint, write } from "./canvas.js";
import { $ } from "./elements.js";
import { offered } from "./items.js";
import { LANE, LEFT, handlesOf, layout, tilesBetween } from "./layout.js";
import { cached } from "./server.js";
import { onScreen, state } from "./state.js";
import { clock } from "./times.js";
import { WORDS, overlap } from "./verdicts.js";

const LANE_NAMES = { model: "Model", own: "You", others: "Others", disputes: "Disputes" };
const LEAST_EVIDENCE = 0.2;

const [detailOf, evidenceOf] = [cached("overview"), cached("evidence")];

export function drawMarks() {
  const [{ pen, height }, place, page] = [prepare($("marks")), layout(), onScreen()];
  for (const [name, top] of Object.entries(place.lanes)) write(pen, LANE_NAMES[name], LEFT - 9, top + LANE / 2, "right");
  pen.save();
  pen.rect(LEFT, 0, place.right - LEFT + 1, height);
  pen.clip();
  drawGrid(pen, place, page);
  // The EEG comes first.
  const isShown = $("eeg").ariaBusy === "false";
  if (state.isAnalysed && isShown) drawDetail(pen, place, page);
  if (state.model?.can_occlude && $("evidence").checked && isShown) drawEvidence(pen, place, page);
  drawLanes(pen, place, page);
  drawAnnotations(pen, place, page);
  pen.restore();
  const above = prepare($("handles")).pen;
  if (state.chosen) drawChosen(above, place, state.chosen);
}

function drawGrid(pen, { x, top, bottom, right, perSecond }, page) {
  const every = [1, 2, 5, 10, 20].find((seconds) => seconds * perSecond > 90) ?? 30;
  for (let second = Math.ceil(page.onset_s); second <= page.end_s; second++) {
    const isLabelled = (second + (state.recording.start_s ?? 0)) % every === 0;
    fill(pen, isLabelled ? "edge" : "line", Math.round(x(second)), top, 1, bottom - top + 3 * isLabelled);
    if (isLabelled && x(second) > LEFT + 26 && x(second) < right - 26) write(pen, clock(second), x(second), bottom + 10, "center");
  }
  fill(pen, "unscored", x(state.recording.duration_s), top, Math.max(right - x(state.recording.duration_s), 0), bottom - top);
}

// Each second's probability, and the faults of the channels that are on show.
function drawDetail(pen, { x, perSecond, lanes, rows, rowHeight }, page) {
  for (const tile of tilesBetween(page.onset_s, Math.min(page.end_s, Math.floor(state.recording.duration_s)))) {
    const detail = detailOf(tile);
    detail?.probability?.forEach((value, step) => {
      const [ink, height] = value === null ? ["unscored", LANE - 2] : ["blue", (LANE - 2) * value];
      tint(pen, ink, value === null ? 1 : 0.25, x(tile.first_s + step), lanes.model + LANE - 2 - height, perSecond, height);
    });
    for (const { y, channel } of rows) {
      detail?.faults[channel]?.forEach((fault, step, faults) => {
        if (!fault) return;
        tint(pen, "fault", 0.2, x(tile.first_s + step), y - rowHeight / 2, perSecond, rowHeight);
        if (fault !== faults[step - 1]) write(pen, detail.fault_names[fault], Math.max(x(tile.first_s + step), LEFT) + 3, y - 7, "left");
      });
    }
  }
}

function drawEvidence(pen, { x, perSecond, rows, rowHeight }, page) {
  const proposal = state.chosen?.proposal;
  if (!proposal || !overlap(proposal, page)) return;
  const height = Math.min(rowHeight, 80);
  for (const tile of tilesBetween(Math.max(page.onset_s, proposal.onset_s), Math.min(page.end_s, proposal.end_s))) {
    const evidence = evidenceOf(tile);
    for (const { y, channel } of rows) {
      evidence?.[channel]?.forEach((value, step) => {
        const second = tile.first_s + step;
        if (value < LEAST_EVIDENCE || second < proposal.onset_s || second >= proposal.end_s) return;
        tint(pen, "evidence", 0.45 * value, x(second), y - height / 2, perSecond, height);
      });
    }
  }
}

function drawLanes(pen, { x, lanes, top, bottom }, page) {
  const span = (stretch) => [x(Math.max(stretch.onset_s, page.onset_s)), x(Math.min(stretch.end_s, page.end_s))];
  const shown = (stretches) => stretches.filter((each) => overlap(each, page));

  function label(text, [from, to], lane, ink) {
    if (pen.measureText(text).width + 16 < to - from) write(pen, text, from + 12, lane + LANE / 2, "left", ink);
  }

  for (const proposal of shown(offered())) {
    const [from, to] = span(proposal);
    fill(pen, proposal.basis, from, lanes.model + LANE - 4, to - from, 3);
    label(`${proposal.basis === "event" ? "Event" : "Near miss"}, up to ${proposal.peak.toFixed(2)}`, [from, to], lanes.model - 2, "text");
  }
  for (const verdict of shown(state.verdicts.own)) {
    const [from, to] = span(verdict);
    const isClean = verdict.kind === "clean";
    tint(pen, verdict.kind, isClean ? 0.2 : 1, from, lanes.own + 1, to - from, LANE - 2);
    if (!isClean) tint(pen, verdict.kind, 0.05, from, top, to - from, bottom - top);
    label(WORDS[verdict.kind], [from, to], lanes.own, isClean ? "text" : "panel");
  }
  for (const each of shown([...state.verdicts.disputes, ...state.verdicts.rulings])) {
    const [from, to] = span(each);
    tint(pen, each.kind ?? "evidence", each.kind ? 1 : 0.6, from, lanes.disputes + 1, to - from, LANE - 2);
    label(each.kind ? `Ruled: ${WORDS[each.kind].toLowerCase()}` : "Disputed", [from, to], lanes.disputes, each.kind ? "panel" : "text");
  }
  // Several readers share one lane, so their labels follow one another.
  let free = 0;
  for (const verdict of shown(state.verdicts.others)) {
    const [from, to] = span(verdict);
    const [text, at] = [`${verdict.reader}: ${WORDS[verdict.kind].toLowerCase()}`, Math.max(from, free)];
    tint(pen, verdict.kind, 0.2, from, lanes.others + 1, to - from, LANE - 2);
    label(text, [at, to], lanes.others, "text");
    free = Math.min(at + pen.measureText(text).width + 12, to);
  }
}

function drawAnnotations(pen, { x, top, bottom }, page) {
  const shown = state.recording.annotations.filter(([onset, length]) => onset < page.end_s && onset + length >= page.onset_s);
  shown.forEach(([onset, length, text], index) => {
    const [from, y] = [Math.max(x(onset), LEFT), bottom - 8 - 14 * (index % 4)];
    tint(pen, "annotation", 0.7, x(onset), top, 1, bottom - top);
    fill(pen, "annotation", from, y + 6, Math.min(x(onset + length), x(page.end_s)) - from, 2);
    write(pen, text, from + 4, y, "left", "annotation");
  });
}

function drawChosen(pen, place, chosen) {
  const { x, top, middle, bottom, right } = place;
  const [from, to] = [Math.max(x(chosen.onset_s), LEFT), Math.min(x(chosen.end_s), right)];
  if (to > from && !chosen.verdict) tint(pen, "chosen", 0.03, from, top, to - from, bottom - top);
  for (const [side, at] of Object.entries(handlesOf(chosen, place))) {
    const beyond = Math.sign(Math.round(x(chosen[side]) - at));
    if (!beyond) fill(pen, "chosen", at - 1, top, 2, bottom - top);
    fill(pen, "chosen", at - 6, middle - 20, 12, 40);
    write(pen, ["‹", "‖", "›"][beyond + 1], at, middle, "center", "panel");
  }
}
