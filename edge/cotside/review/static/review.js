// Starting the page: who is reading, and where they were.

import "./commands.js";
import { drawEeg } from "./eeg.js";
import { $, setText } from "./elements.js";
import { exportFiles } from "./exporting.js";
import { refreshVerdicts } from "./judging.js";
import { drawMarks } from "./marks.js";
import { drawNight } from "./night.js";
import { open } from "./opening.js";
import { showPanel } from "./panel.js";
import { ask } from "./requests.js";
import { answerTo } from "./server.js";
import { changed, complain, onChange, reading, state } from "./state.js";
import { offerUnblinding } from "./unblinding.js";
import { loadDesk, showWorklist } from "./worklist.js";

const [SIGNED, PLACE] = ["cotside-reader", "cotside-place"];
const PATIENCE_MS = 60_000;

// Kept for this tab alone: a reload changes nothing, and the next person at the desk is asked.
const recall = (key) => JSON.parse(sessionStorage.getItem(key));
const keep = (key, value) => sessionStorage.setItem(key, JSON.stringify(value));

function askWhoReads(desk) {
  Object.assign($("blind"), { checked: desk.is_blind, disabled: desk.is_blind });
  $("name").value = "";
  $("signing").showModal();
  return new Promise((resolve) => {
    $("signing").onsubmit = () => resolve({ reader: $("name").value.trim(), isBlind: $("blind").checked });
    $("signing").onclose = () => reading.reader || $("signing").showModal();
  });
}

async function start() {
  const desk = await answerTo(ask("api/desk?blind=true", { signal: AbortSignal.timeout(PATIENCE_MS) }));
  const signed = recall(SIGNED);
  const isSigned = signed?.given === desk.reader;
  const who = isSigned ? signed : desk.reader ? { reader: desk.reader, isBlind: false } : await askWhoReads(desk);
  reading.reader = who.reader;
  const { recordings, resume } = await loadDesk("reader", who.isBlind);
  keep(SIGNED, { reader: who.reader, given: desk.reader });
  setText("signed", reading.reader);
  $("blinded").disabled = desk.is_blind;
  $("signed").onclick = async () => {
    keep(SIGNED, { ...(await askWhoReads(desk)), given: desk.reader });
    // The last reader's place would tell the next where to look.
    state.recording = null;
    keep(PLACE, null);
    location.reload();
  };
  const place = recall(PLACE);
  if (recordings.some(({ id }) => id === place?.id)) await open(place.id, place.second);
  else if (resume || recordings.length === 1) await open(resume ?? recordings[0].id);
  else await showWorklist();
}

for (const painter of [showPanel, drawNight, drawEeg, drawMarks]) onChange(painter);
new ResizeObserver(changed).observe($("paper"));
addEventListener("pagehide", () => state.recording && keep(PLACE, { id: state.id, second: state.first }));
addEventListener("focus", () => state.recording && refreshVerdicts());
$("blinded").onclick = offerUnblinding;
$("annotated").ontoggle = changed;
$("export").onclick = () => state.recording && exportFiles();
start().catch(complain);
