// The whole recording above the EEG: its trends, and where the events and the verdicts are.

import { fill, prepare, tint, write } from "./canvas.js";
import { $, setText } from "./elements.js";
import { offered } from "./items.js";
import { LEFT, RIGHT } from "./layout.js";
import { goTo } from "./moving.js";
import { cached } from "./server.js";
import { NO_TRENDS } from "./settings.js";
import { clamp, onScreen, remembered, setting, state } from "./state.js";
import { withDay } from "./times.js";
import { dashes, trendPlot } from "./trends.js";

const [BAND, AXIS, GAP] = [11, 17, 5];
const NEAR_PIXELS = 4;

const trendOf = cached("overview");
let first = 0;

const spanS = () => setting("span") || Math.max(state.recording.duration_s, 1);
const right = () => $("trends").clientWidth - RIGHT;
const x = (second) => LEFT + ((second - first) / spanS()) * (right() - LEFT);
const secondAt = (at) => first + clamp((at - LEFT) / (right() - LEFT), 0, 1) * spanS();

// The top and the bottom of each panel.
function panels(trend) {
  const bands = ["verdicts", ...(state.recording.annotations.length ? ["annotations"] : [])];
  const shares = [...(trend?.aeeg ?? []).map((_, index) => [index, 1]), ...(trend?.scores ? [["probability", 0.8], ["channels", 1.1]] : [["channels", 0.5]])];
  const room = $("trends").clientHeight - AXIS - 7 - BAND * bands.length - GAP * shares.length;
  const unit = room / shares.reduce((sum, [, share]) => sum + share, 0);
  let top = 7;
  const next = (height, gap) => [top, (top += height + gap) - gap];
  return Object.fromEntries([...shares.map(([name, share]) => [name, next(share * unit, GAP)]), ...bands.map((name) => [name, next(BAND - 2, 2)])]);
}

function currentTrend() {
  const { onset_s, end_s } = onScreen();
  const latest = Math.ceil(state.recording.duration_s - spanS());
  if (!setting("span")) first = 0;
  else if (onset_s < first || end_s > first + spanS() || first > latest) first = clamp(Math.round(onset_s - spanS() / 2), 0, latest);
  const columns = clamp(Math.round(right() - LEFT), 1, 4096);
  return state.isAnalysed ? trendOf({ first_s: first, n_seconds: Math.ceil(spanS()), columns }) : null;
}

const drawTrends = remembered(
  () => [currentTrend(), state.recording, $("trends").clientWidth, $("trends").clientHeight],
  (trend) => {
    const [{ pen, height }, at] = [prepare($("trends")), panels(trend)];
    const title = (name, text) => at[name] && write(pen, text, 6, (at[name][0] + at[name][1]) / 2, "left");
    pen.font = "10px system-ui, sans-serif";
    title("verdicts", "Verdicts");
    title("annotations", "Annotations");
    if (!trend) return { trend, at };
    const plot = trendPlot(pen, { ...trend, span_s: spanS() }, LEFT, right());
    plot.times(2, height - AXIS);
    trend.aeeg.forEach((channel, index) => {
      plot.aeeg(channel, ...at[index]);
      write(pen, "aEEG µV", 6, (at[index][0] + at[index][1]) / 2 - 5, "left");
      write(pen, channel.name.slice(0, 9), 6, (at[index][0] + at[index][1]) / 2 + 6, "left", "text");
    });
    if (trend.probability) plot.probability(at.probability[0] + 6, at.probability[1]);
    title("probability", "Probability");
    title("channels", trend.scores ? "Channels" : "Faults");
    drawChannels(pen, plot, trend, ...at.channels);
    return { trend, at };
  },
);

// A high score shows over a fault in the same column, since it is what a reader is looking for.
function drawChannels(pen, { start, column }, { faults, scores }, top, bottom) {
  const row = (bottom - top) / faults.length;
  tint(pen, "line", 0.3, LEFT, top, right() - LEFT, bottom - top);
  faults.forEach((ofChannel, channel) => {
    ofChannel.forEach((fault, index) => {
      const [score, cell] = [scores?.[channel][index], [start(index), top + channel * row, column, row]];
      if (fault) tint(pen, "fault", 0.6, ...cell);
      if (score > 0.1) tint(pen, "score", score ** 2, ...cell);
    });
  });
}

export function drawNight() {
  $("night").hidden = setting("span") === NO_TRENDS;
  if ($("night").hidden) return;
  const [{ at }, { pen, height }] = [drawTrends(), prepare($("places"))];
  pen.rect(LEFT - 3, 0, right() - LEFT + 6, height);
  pen.clip();
  const bar = (ink, { onset_s, end_s }, top, bottom) => fill(pen, ink, x(onset_s), top, Math.max(x(end_s) - x(onset_s), 2), bottom - top);
  if (at.probability && state.model) {
    const [top, bottom] = at.probability;
    for (const proposal of offered()) bar(proposal.basis, proposal, top, top + 4);
    dashes(pen, LEFT, right(), bottom - state.threshold * (bottom - top - 6));
  }
  const [top, bottom] = at.verdicts;
  const { own, others } = state.verdicts;
  tint(pen, "line", 0.5, LEFT, top, right() - LEFT, bottom - top);
  // A seizure is drawn last, so that nothing beside it hides it.
  for (const kind of ["clean", "not_seizure", "artefact", "unsure", "seizure"]) {
    pen.globalAlpha = kind === "clean" ? 0.45 : 1;
    for (const each of own) if (each.kind === kind) bar(kind, each, top, others.length ? bottom - 4 : bottom);
    for (const each of others) if (each.kind === kind) bar(kind, each, bottom - 3, bottom);
  }
  for (const [onset_s, length] of state.recording.annotations) bar("annotation", { onset_s, end_s: onset_s + length }, ...at.annotations);
  const [from, to] = [x(onScreen().onset_s), x(onScreen().end_s)];
  tint(pen, "chosen", to - from > 40 ? 0.06 : 0.25, from, 0, to - from, height - AXIS);
  for (const edge of [from, to]) fill(pen, "chosen", edge - 0.75, 0, 1.5, height - AXIS);
}

const annotationAt = (at) => state.recording.annotations.find(([onset, length]) => at > x(onset) - NEAR_PIXELS && at < x(onset + length) + NEAR_PIXELS);
const isIn = (panel, y) => panel && y >= panel[0] && y < panel[1];

function readOut({ offsetX, offsetY }) {
  const [{ trend, at }, second] = [drawTrends(), secondAt(offsetX)];
  const [parts, index] = [[withDay(second)], trend && Math.floor((second - trend.first) / trend.width_s)];
  if (trend && isIn(at.channels, offsetY)) {
    const channel = Math.floor(((offsetY - at.channels[0]) / (at.channels[1] - at.channels[0])) * trend.faults.length);
    const fault = trend.faults[channel][index];
    parts.push(state.recording.channels[channel], trend.scores?.[channel][index]?.toFixed(2), fault && trend.fault_names[fault]);
  }
  if (isIn(at.probability, offsetY)) parts.push(trend.probability[index]?.toFixed(2) ?? "not evaluated");
  if (isIn(at[0], offsetY) || isIn(at[1], offsetY)) parts.push("aEEG scaled like an Olympic CFM; other monitors differ");
  parts.push(annotationAt(offsetX)?.[2]);
  setText("readout", parts.filter(Boolean).join(" · "));
  const isOnLeft = offsetX < right() / 2;
  Object.assign($("readout").style, { left: isOnLeft ? `${offsetX + 12}px` : "", right: isOnLeft ? "" : `${right() + RIGHT - offsetX + 12}px` });
}

// A pixel of a long night holds minutes, so a press beside an event or an annotation goes to it.
function target({ offsetX, offsetY, type }) {
  const centred = secondAt(offsetX) - setting("page") / 2;
  if (type !== "pointerdown") return centred;
  const annotation = isIn(drawTrends().at.annotations, offsetY) && annotationAt(offsetX);
  const marked = [...offered(), ...state.verdicts.own.filter((each) => each.kind !== "clean")];
  const away = (each) => Math.abs(x(each.onset_s) - offsetX);
  const [near] = marked.filter((each) => away(each) <= NEAR_PIXELS).sort((one, other) => away(one) - away(other));
  const onset = annotation ? annotation[0] : near?.onset_s;
  return onset === undefined ? centred : onset - setting("page") / 5;
}

let pressedAt = null;

$("places").onpointerdown = $("places").onpointermove = (event) => {
  if (!state.recording) return;
  if (event.type === "pointerdown") {
    $("places").setPointerCapture(event.pointerId);
    pressedAt = event.offsetX;
  }
  $("readout").hidden = false;
  readOut(event);
  if (event.buttons && (event.type === "pointerdown" || Math.abs(event.offsetX - pressedAt) > NEAR_PIXELS)) goTo(Math.round(target(event)));
};
$("places").onpointerleave = () => ($("readout").hidden = true);
