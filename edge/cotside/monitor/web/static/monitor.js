// The page asks the monitor for its state four times a second. With no fresh answer, it alarms.

import { isAwake } from "./awake.js";
import { showCare } from "./care.js";
import { clear } from "./canvas.js";
import { $, capital, element, setList, setText, sleep } from "./elements.js";
import { allowVerdicts, openVerdicts, showVerdicts, verdictsOn } from "./judging.js";
import { showPatient } from "./patient.js";
import { EEG_SECONDS, drawEeg, drawTrend } from "./plots.js";
import { STALE_MS, ask, post } from "./requests.js";
import { isAudible, play, ring } from "./sound.js";
import { ageWords, alarmWords, signOf, toneOf, unacknowledged } from "./states.js";

const POLL_MS = 250;
const TREND_MS = 2000;
const FRAME_MS = 80;
const OFFLINE = "This page has lost the monitor. What it shows is out of date.";

let view = null;
let answeredAt = -Infinity;
let isOfflineSilenced = false;
let reviewed = null;
let eeg = [];
let eegCameAt = 0;

const isOffline = () => performance.now() - answeredAt > STALE_MS;

function detailOf(view) {
  const age = ageWords(view.eeg_age_s);
  if (view.state === "seizure" && view.ongoing) return `Possible seizure for ${view.ongoing.for}. Review the EEG. ${age}`;
  if (view.state === "monitoring" && view.explained) return `A rhythm keeps time with the ${view.explained}, and is not counted as a seizure. Check the EEG. ${age}`;
  return `${view.reason}. ${view.state === "ended" ? "" : age}`;
}

function showBanner() {
  const state = isOffline() ? "offline" : view.state;
  const [symbol, word] = signOf(state);
  const alarms = unacknowledged(view?.alarms ?? []);
  const isCalm = view?.state === "ended" && !alarms.length;
  const isRinging = isOffline() ? !isOfflineSilenced && !isCalm : alarms.length > 0;
  const tone = isOffline() ? (toneOf(alarms, 0) ?? "technical") : toneOf(alarms, view.quiet_s);
  document.body.dataset.state = state;
  document.body.classList.toggle("ringing", isRinging);
  document.title = [word, view?.bed, "cotside"].filter(Boolean).join(" · ");
  setText("symbol", symbol);
  setText("state", word);
  $("state").classList.toggle("long", word.length > 10 || (isRinging && word.length > 7));
  setText("detail", isOffline() ? OFFLINE : detailOf(view));
  setText("sounding", alarms.length ? alarmWords(alarms[0]) + (alarms.length > 1 ? `, and ${alarms.length - 1} more` : "") : "");
  $("sounding").hidden = !alarms.length || (alarms.length === 1 && alarms[0].message.startsWith(view.reason));
  setText("bed", view?.bed ?? "");
  $("bed").hidden = !view?.bed;
  setText("acknowledge", isOffline() ? "Silence" : "Acknowledge");
  $("acknowledge").hidden = !isRinging;
  setText("sound", isAudible() ? "Test the sound" : "Sound is off: tap to turn it on");
  $("sound").classList.toggle("off", !isAudible());
  $("awake").hidden = isAwake();
  if (isRinging && tone) ring(tone);
}

function showMessages() {
  const alarms = [...view.alarms].reverse().map((alarm) => ({
    className: `alarm ${alarm.is_acknowledged ? "" : "new"}`,
    textContent: alarmWords(alarm),
  }));
  const warnings = [...view.warnings, ...(view.notes ?? [])].map((text) => ({ textContent: `Warning: ${capital(text)}.` }));
  setList("messages", [...warnings, ...alarms], (properties) => element("li", properties));
}

function showDetails() {
  const kind = `${view.is_simulated ? "SIMULATED EEG" : "EEG"}${view.is_replay ? ", replayed" : ""}`;
  setText("source", `${view.name} · ${kind} · ${view.clock} · model ${view.model}`);
  setText("burden", view.watched_minutes || view.burden_minutes ? `${view.burden_minutes.toFixed(1)} min` : "–");
  setText("watched", `in ${view.watched_minutes} min with signal`);
  const faults = view.leads.map((lead) => lead.fault).filter(Boolean);
  setText("usable", `${view.leads.length - faults.length} of ${view.leads.length} usable${faults.length ? `; ${faults[0]}` : ""}`);
  setList("leads", view.leads, ({ name, fault }) =>
    element("li", { className: fault ? "faulty" : "", title: fault ?? "usable" }, `${fault ? "✕" : "✓"} ${name}`),
  );
  setText("n-events", `${view.n_events} in 24 h`);
  setText("electrodes", view.electrodes.length && faults.length < view.leads.length ? `Check ${view.electrodes.join(", ")}` : "");
  // A button that was drawn anew under a finger would swallow its tap, so only its text changes.
  setList("events", view.events.map((event) => event.onset), (onset) =>
    element("li", {}, element("button", { value: onset }, element("span", { id: `event-${onset}` }), element("small", { id: `said-${onset}` }))),
  );
  for (const event of view.events) {
    setText(`event-${event.onset}`, `${event.at} · ${event.duration}`);
    setText(`said-${event.onset}`, verdictsOn(event) || event.channels.join(", "));
    $(`said-${event.onset}`).className = verdictsOn(event) && "judged";
  }
}

function forgetPatient() {
  eeg = [];
  $("old-kind").hidden = true;
  closeReview();
  for (const id of ["eeg", "trend"]) clear($(id));
  for (const id of ["leads", "events"]) setList(id, [], () => {});
  for (const id of ["source", "watched", "usable", "electrodes", "n-events"]) setText(id, "");
  setText("burden", "–");
}

function closeReview() {
  reviewed = null;
  $("excerpt").hidden = true;
  $("drawing").textContent = "";
}

// An answer that comes late is of an event that is no longer on show.
async function review(onset) {
  const event = view.events.find((each) => each.onset === onset);
  const asked = (reviewed = {});
  setText("excerpt-title", `Event at ${event.at}`);
  openVerdicts(event);
  $("drawing").textContent = "Loading…";
  $("excerpt").hidden = false;
  try {
    const drawing = await (await ask(`api/events/${onset}`, { signal: AbortSignal.timeout(60_000) })).text();
    if (reviewed === asked) $("drawing").innerHTML = drawing;
  } catch (error) {
    if (reviewed === asked) $("drawing").textContent = error.message;
  }
  if (reviewed === asked) allowVerdicts();
}

async function followState() {
  for (; ; await sleep(POLL_MS)) {
    try {
      const [patient, next] = [view?.patient, (eeg.at(-1)?.second ?? -1) + 1];
      view = await (await ask(`api/state?eeg=${next}&sound=${isAudible() ? "on" : "off"}`)).json();
      if (view.patient !== patient) forgetPatient();
      if (view.eeg?.length) [eeg, eegCameAt] = [[...eeg, ...view.eeg].slice(-EEG_SECONDS - 2), performance.now()];
      showMessages();
      showPatient(view);
      showCare(view);
      showVerdicts(view);
      if (view.leads) showDetails();
      [answeredAt, isOfflineSilenced] = [performance.now(), false];
    } catch {
      [answeredAt, eeg] = [-Infinity, []];
    }
    showBanner();
  }
}

async function refreshTrend() {
  if (isOffline() || !view.leads) return;
  try {
    const { patient } = view;
    const trend = await (await ask(`api/trend?hours=${$("hours").value}`)).json();
    if (view.patient !== patient) return;
    drawTrend($("trend"), trend);
    $("old-kind").hidden = trend.first >= trend.old_aeeg_s;
  } catch {
    // The state's own request reports a lost monitor.
  }
}

function scrollEeg() {
  if (isOffline() || !view.leads || document.hidden) return;
  const now = view.second - 1 + Math.min((performance.now() - eegCameAt) / 1000, 1);
  drawEeg($("eeg"), eeg, now, view, Number($("gain").value));
}

$("acknowledge").onclick = () => {
  if (isOffline()) return void (isOfflineSilenced = true);
  const ids = unacknowledged(view.alarms).map((alarm) => alarm.id);
  // If this fails the alarm goes on sounding, which says so.
  post("api/acknowledge", { ids, patient: view.patient }).catch(() => {});
};
$("events").onclick = ({ target }) => {
  const button = target.closest("button");
  if (button) review(Number(button.value));
};
$("close").onclick = closeReview;
$("sound").onclick = () => play("technical");
$("hours").onchange = refreshTrend;

followState();
setTimeout(() => setInterval(showBanner, POLL_MS), STALE_MS);
setTimeout(refreshTrend, 2 * POLL_MS);
setInterval(refreshTrend, TREND_MS);
setInterval(scrollEeg, FRAME_MS);
