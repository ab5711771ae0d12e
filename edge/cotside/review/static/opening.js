// Opening a recording. Its EEG can be read at once, and the model's view follows when it is ready.

import { clear } from "./canvas.js";
import { $, setText, sleep } from "./elements.js";
import { hasUnsavedEnds, isAdjudicating, items, waiting } from "./items.js";
import { rechoose, refreshVerdicts } from "./judging.js";
import { choose, goTo, show } from "./moving.js";
import { get, send } from "./server.js";
import { offerSettings } from "./settings.js";
import { changed, complain, reading, reset, say, state } from "./state.js";
import { following } from "./work.js";
import { desk, loadDesk, showWorklist } from "./worklist.js";

const [POLL_MS, PLACE_MS] = [400, 1000];

let notedPlace = "";

// So that the reader carries on here, also after a restart or at another desk.
function notePlace() {
  const place = `${state.id} ${state.first}`;
  if (!state.recording || place === notedPlace) return;
  notedPlace = place;
  // A verdict's own request reports a lost server.
  send("place", { reader: reading.reader, second: state.first }).catch(() => {});
}

// With no `second`, it goes to where the reader was, or else to the first event that waits for a verdict.
export async function open(id, second = null) {
  notePlace();
  say("");
  if (hasUnsavedEnds(state.chosen)) choose(null);
  reset(id);
  if (!$("adjudicate").checked) second ??= desk.recordings.find((each) => each.id === id).second || null;
  $("recording").value = id;
  $("recording").title = $("recording").selectedOptions[0].title;
  $("eeg").ariaBusy = "true";
  delete $("eeg").dataset.first;
  for (const canvas of document.querySelectorAll("canvas")) clear(canvas);
  for (const part of ["items", "chosen", "when", "why", "progress", "totals"]) setText(part, "");
  setText("working", "Opening…");
  try {
    const [recording] = await Promise.all([get(""), refreshVerdicts()]);
    offerSettings((state.recording = recording));
    goTo(second ?? 0);
    notePlace();
    await followAnalysis();
    const item = waiting()[0] ?? items()[0];
    if (second === null && item && !state.first && !state.chosen?.isEdited) show(item);
    else goTo(state.first);
  } catch (error) {
    if (state.id !== id) return;
    setText("working", error.message);
    complain(error);
  }
  loadDesk().catch(() => {});
}

async function followAnalysis() {
  const { id } = state;
  let analysis = await get("analysis");
  while (!analysis.is_ready) {
    const what = state.recording.is_hidden ? "Working out the trends" : "The model is reading the recording";
    setText("working", `${what}: ${Math.floor(100 * analysis.progress)}%. You can read the EEG meanwhile.`);
    await sleep(POLL_MS);
    if (state.id !== id) throw new Error("Another recording was opened.");
    analysis = await get("analysis");
  }
  if (analysis.model) await propose(analysis.model.threshold);
  Object.assign(state, { isAnalysed: true, model: analysis.model });
  setText("working", "");
}

let askingFor = null;

// While the slider moves, only its latest place is asked for.
export async function propose(threshold) {
  state.threshold = $("threshold").value = threshold;
  changed();
  if (askingFor === state.recording) return;
  askingFor = state.recording;
  try {
    for (let asked = null; asked !== state.threshold; changed()) {
      state.proposals = await get("proposals", { threshold: (asked = state.threshold) });
      if (!state.chosen?.isEdited) rechoose(state.chosen);
    }
  } finally {
    askingFor = null;
  }
}

export async function openNext() {
  const byDisputes = isAdjudicating();
  await loadDesk(byDisputes ? "disputes" : "reader").catch(complain);
  const next = following(desk.recordings, state.id, byDisputes);
  if (next) open(next.id);
  else showWorklist();
}

setInterval(notePlace, PLACE_MS);
$("worklist").onclose = ({ target }) => target.returnValue && open(target.returnValue);
$("adjudicate").onchange = ({ target }) => {
  target.blur();
  const item = waiting().find((each) => each.end_s > state.first) ?? waiting()[0];
  if (item) show(item);
  else choose(null);
};
$("recording").onchange = ({ target }) => {
  target.blur();
  open(target.value);
};
$("threshold").oninput = ({ target }) => propose(Number(target.value)).catch(complain);
$("threshold").onpointerup = ({ target }) => target.blur();
$("own-threshold").onclick = () => propose(state.model.threshold).catch(complain);
$("near").onchange = () => {
  if (!state.chosen?.isEdited) rechoose(state.chosen);
  goTo(state.first);
};
$("evidence").onchange = changed;
