// What the keys and the buttons do.

import { $ } from "./elements.js";
import { SinglePress } from "./intent.js";
import { judge, markClean, rechoose, saveEnds, undo, withdraw } from "./judging.js";
import { choose, goTo, mark, moveEnd, showNeighbour } from "./moving.js";
import { openNext } from "./opening.js";
import { secondUnderPointer } from "./pointer.js";
import { step, toggleTrends } from "./settings.js";
import { onScreen, setting, state } from "./state.js";
import { showWorklist } from "./worklist.js";

// Beyond the other end of the chosen stretch, or with none, it starts a new one.
function setEnd(side) {
  const [page, { chosen }] = [onScreen(), state];
  const second = secondUnderPointer() ?? page[side];
  if (side === "onset_s" ? !(second < chosen?.end_s) : !(second > chosen?.onset_s)) {
    return mark(second, side === "onset_s" ? page.end_s : page.onset_s);
  }
  moveEnd(side, second);
  saveEnds();
}

const turn = (pages) => goTo(state.first + pages * setting("page"));

// Holding one of these keys down repeats it. No verdict is ever repeated.
const MOVES = {
  pageOn: () => turn(1),
  pageBack: () => turn(-1),
  secondOn: () => goTo(state.first + 1),
  secondBack: () => goTo(state.first - 1),
  next: () => showNeighbour(1),
  previous: () => showNeighbour(-1),
};

const COMMANDS = {
  ...MOVES,
  ...Object.fromEntries(["seizure", "artefact", "not_seizure", "unsure"].map((kind) => [kind, () => judge(kind)])),
  clean: markClean,
  undo,
  withdraw,
  mark: () => mark(...[1, 2].map((thirds) => state.first + (thirds * (onScreen().end_s - state.first)) / 3)),
  begin: () => setEnd("onset_s"),
  end: () => setEnd("end_s"),
  letGo: () => (state.chosen?.isEdited && state.chosen.proposal ? rechoose(state.chosen.proposal) : choose(null)),
  start: () => goTo(0),
  finish: () => goTo(Infinity),
  larger: () => step("gain", -1),
  smaller: () => step("gain", 1),
  shorter: () => step("page", -1),
  longer: () => step("page", 1),
  montage: () => step("montage", 1, true),
  evidence: () => $("evidence").click(),
  trends: toggleTrends,
  nextRecording: openNext,
  disputes: () => $("adjudicating").hidden || $("adjudicate").click(),
  worklist: () => showWorklist(),
  help: () => $("help").showModal(),
};

const KEYS = {
  s: "seizure", a: "artefact", n: "not_seizure", u: "unsure", c: "clean", z: "undo", delete: "withdraw", backspace: "withdraw",
  b: "begin", e: "end", escape: "letGo", j: "next", k: "previous", r: "nextRecording", l: "worklist", d: "disputes",
  arrowright: "pageOn", arrowleft: "pageBack", pagedown: "pageOn", pageup: "pageBack", home: "start", end: "finish",
  arrowup: "larger", arrowdown: "smaller", "+": "shorter", "=": "shorter", "-": "longer",
  m: "montage", w: "evidence", t: "trends", "?": "help",
};
const WITH_SHIFT = { arrowright: "secondOn", arrowleft: "secondBack" };

addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  const name = (event.shiftKey && WITH_SHIFT[key]) || KEYS[key];
  const isBrowsers = event.altKey || ((event.ctrlKey || event.metaKey) && key !== "z") || (event.shiftKey && key === "z");
  const isControls = key.startsWith("arrow") && event.target.matches("select, [type=range]");
  if (!name || !state.recording || isBrowsers || isControls || document.querySelector("dialog[open]")) return;
  event.preventDefault();
  if (!event.repeat || name in MOVES) COMMANDS[name]();
});

const presses = new SinglePress();

addEventListener("click", ({ target, detail }) => {
  const button = target.closest("[data-do]");
  // Or else Space and Enter would give that verdict again.
  if (detail) button?.blur();
  if (!button || !state.recording) return;
  if (button.dataset.do in MOVES || presses.allows(button.dataset.do, detail)) COMMANDS[button.dataset.do]();
});
