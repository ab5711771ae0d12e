// @ts-check
// The list of recordings: how far the reader is with each, and which could not be opened.

import { $, element, setText } from "./elements.js";
import { post } from "./requests.js";
import { answerTo } from "./server.js";
import { complain, reading, state } from "./state.js";
import { duration } from "./times.js";
import { SIGNS, cellsOf, tally } from "./work.js";

/**
 * @typedef {import("./work.js").Work} Work
 * @typedef {{ recordings: Work[], failed: Work[], resume: string | null, agreement: string[] }} Desk
 */

const PATIENCE_MS = 60_000;
const byId = (/** @type {string} */ id) => /** @type {HTMLElement} */ ($(id));
const dialog = /** @type {HTMLDialogElement} */ (byId("worklist"));
const chooser = /** @type {HTMLSelectElement} */ (byId("recording"));

/** @type {Desk} */
export let desk = { recordings: [], failed: [], resume: null, agreement: [] };

/** @param {string} route  `reader` signs in, and `disputes` also asks to see those. */
export async function loadDesk(route = "reader", isBlind = false) {
  desk = await answerTo(post(`api/${route}`, { reader: reading.reader, is_blind: isBlind }, PATIENCE_MS));
  const option = (/** @type {Work} */ { id, name, state }) => element("option", { value: id, title: name, disabled: !id }, `${name} ${SIGNS[state]}`.trim());
  chooser.replaceChildren(...[...desk.recordings, ...desk.failed].map(option));
  chooser.value = state.id ?? "none";
  setText("open-worklist", tally([...desk.recordings, ...desk.failed]));
  byId("open-worklist").classList.toggle("doubt", desk.failed.length > 0 || desk.recordings.some((each) => each.error));
  return desk;
}

/** @param {Work} work */
function row(work) {
  const name = element("button", { value: work.id, disabled: !work.id }, work.name);
  const error = work.error ? [element("small", {}, work.error)] : [];
  const cells = cellsOf(work, duration).map((text) => element("td", {}, text));
  return element("tr", { className: work.state, ariaCurrent: String(work.id === state.id) }, element("th", { scope: "row" }, name, ...error), ...cells);
}

export async function showWorklist(route = "reader") {
  await loadDesk(route).catch(complain);
  const works = [...desk.failed, ...desk.recordings];
  setText("worklist-title", `Recordings: ${tally(works)}`);
  setText("agreement", desk.agreement.map((each) => `${each}.`).join(" "));
  byId("find-disputes").hidden = desk.recordings.every((each) => each.is_hidden);
  byId("works").replaceChildren(...works.map(row));
  dialog.returnValue = "";
  if (!dialog.open) dialog.showModal();
  dialog.querySelector('[aria-current="true"]')?.scrollIntoView({ block: "center" });
}

byId("open-worklist").onclick = () => showWorklist();
byId("find-disputes").onclick = () => showWorklist("disputes");
