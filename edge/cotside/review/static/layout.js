// Where things are on the page of EEG.

import { $ } from "./elements.js";
import { setting, state } from "./state.js";

export const [LEFT, RIGHT, LANE, AXIS] = [76, 12, 19, 18];
export const PIXELS_PER_MM = 96 / 25.4;
const [CHAIN_GAP, LEAD_GAP] = [0.4, 0.6]; // In rows.

// Odd numbers are on the left of the head, and even ones on the right.
function sideOf(name) {
  const sides = new Set([...name.matchAll(/(?:^|-)[A-Z]{1,2}p?(\d{1,2})(?=-|$)/g)].map((match) => match[1] % 2));
  return sides.size !== 1 ? "eeg" : sides.has(1) ? "left" : "right";
}

function rowsOf(names, leads, top, bottom) {
  const links = names.map((name, index) => index > 0 && names[index - 1].split("-")[1] === name.split("-")[0]);
  let place = 0;
  const rows = [
    ...names.map((name, index) => {
      place += index && links.includes(true) && !links[index] ? 1 + CHAIN_GAP : 1;
      return { name, place, ink: sideOf(name), channel: state.recording.channels.indexOf(name) };
    }),
    ...leads.map((name, lead) => ({ name, place: (place += 1 + LEAD_GAP), ink: "green", lead, channel: -1 })),
  ];
  const rowHeight = (bottom - top) / (place + 1);
  return { rowHeight, rows: rows.map((row) => ({ ...row, y: top + row.place * rowHeight })) };
}

// `lanes` has the top of each band above the EEG. A row's `channel` is its place among the model's.
export function layout() {
  const { clientWidth: width, clientHeight: height } = $("eeg");
  const { recording, first } = state;
  const names = [state.model && "model", "own", state.verdicts.others.length && "others", (state.verdicts.disputes.length || state.verdicts.rulings.length) && "disputes"].filter(Boolean);
  const [top, bottom, right] = [names.length * LANE + 2, height - AXIS, width - RIGHT];
  const perSecond = (right - LEFT) / setting("page");
  return {
    top, bottom, right, perSecond, middle: (top + bottom) / 2,
    lanes: Object.fromEntries(names.map((name, index) => [name, 2 + index * LANE])),
    x: (second) => LEFT + (second - first) * perSecond,
    secondAt: (x) => first + (x - LEFT) / perSecond,
    ...rowsOf(recording.montages[setting("montage")].channels, recording.leads, top, bottom),
  };
}

// The recording is fetched in tiles of a page's length, and the screen shows one or two of them.
export function tilesBetween(onset_s, end_s) {
  const [n_seconds, tiles] = [setting("page"), []];
  const stop = Math.min(end_s, state.recording.duration_s);
  for (let first_s = Math.floor(Math.max(onset_s, 0) / n_seconds) * n_seconds; first_s < stop; first_s += n_seconds) {
    tiles.push({ first_s, n_seconds });
  }
  return tiles;
}

// An end that is off the screen has its handle at the edge, from where it can be dragged in.
export function handlesOf({ onset_s, end_s }, { x, right }) {
  const room = 14;
  return {
    onset_s: x(onset_s) > right ? right - room : Math.max(x(onset_s), LEFT),
    end_s: x(end_s) < LEFT ? LEFT + room : Math.min(x(end_s), right),
  };
}
