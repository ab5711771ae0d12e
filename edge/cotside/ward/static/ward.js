// @ts-check
// The page asks the ward for every cot's status several times a second. With no answer, it alarms.

import { isAwake } from "./awake.js";
import { Deliberate } from "./deliberate.js";
import { $, setText, sleep } from "./elements.js";
import { STALE_MS, ask, post } from "./requests.js";
import { isAudible, play, ring } from "./sound.js";
import { signOf, unacknowledged } from "./states.js";
import { Tile } from "./tile.js";
import { byUrgency, headline, wardTone } from "./urgency.js";

/** @typedef {import("./urgency.js").Cot} Cot */

const [POLL_MS, TREND_MS, PATIENCE_MS, FAILURE_MS] = [250, 5000, 5000, 10_000];
const CROWDED = 12;
const byId = (/** @type {string} */ id) => /** @type {HTMLElement} */ ($(id));

/** @type {Cot[]} */
let cots = [];
/** @type {([string, import("./tile.js").Trend] | null)[]} */
let trends = [];
/** @type {Map<number, Tile>} */
const tiles = new Map();
/** @type {Map<number, string>} */
const failures = new Map();
// Tiles move as cots become urgent. A tap just after that was aimed at another bed.
const settled = new Deliberate();
let [answeredAt, isOfflineSilenced, arrangement] = [performance.now(), false, ""];

const isOffline = () => performance.now() - answeredAt > STALE_MS;

/** @param {Cot | null | undefined} cot */
async function acknowledge(cot) {
  if (!cot || !settled.allows()) return;
  const ids = unacknowledged(cot.alarms).map((alarm) => alarm.id);
  try {
    await post(`cots/${cot.number}/api/acknowledge`, { patient: cot.patient, ids }, PATIENCE_MS);
  } catch (error) {
    failures.set(cot.number, `Not acknowledged: ${/** @type {Error} */ (error).message}`);
    setTimeout(() => failures.delete(cot.number), FAILURE_MS);
  }
}

/** @param {number} number */
function tileOf(number) {
  const template = /** @type {HTMLTemplateElement} */ (byId("tile"));
  const tile = tiles.get(number) ?? new Tile(template, () => acknowledge(cots[number - 1]));
  tiles.set(number, tile);
  return tile;
}

function showTiles() {
  const ordered = byUrgency(cots);
  for (const cot of ordered) {
    const [patient, trend] = trends[cot.number - 1] ?? [null, null];
    tileOf(cot.number).show(cot, patient === cot.patient ? trend : null, failures.get(cot.number) ?? "");
  }
  const numbers = ordered.map((cot) => cot.number);
  if (String(numbers) !== arrangement) {
    arrangement = String(numbers);
    byId("tiles").replaceChildren(...numbers.map((number) => tileOf(number).element));
    byId("tiles").classList.toggle("crowded", numbers.length > CROWDED);
    settled.release();
  }
}

function showBanner() {
  const [symbol, title] = signOf("offline");
  const lost = { state: "offline", symbol, title, detail: "This page has lost the ward. No cot's alarm would be seen here.", cot: null };
  if (!cots.length && !isOffline()) return;
  const said = isOffline() ? lost : headline(cots);
  const isRinging = isOffline() ? !isOfflineSilenced : unacknowledged(said.cot?.alarms ?? []).length > 0;
  const tone = isOffline() ? "technical" : wardTone(cots);
  byId("banner").dataset.state = said.state;
  byId("banner").classList.toggle("ringing", isRinging);
  byId("tiles").classList.toggle("stale", isOffline());
  document.title = `${said.title} · cotside ward`;
  setText("symbol", said.symbol);
  setText("headline", said.title);
  setText("detail", said.detail);
  setText("acknowledge", said.cot ? `Acknowledge ${said.cot.bed}` : "Silence");
  byId("acknowledge").hidden = !isRinging;
  byId("acknowledge").toggleAttribute("disabled", !isOffline() && !settled.allows());
  for (const button of byId("tiles").querySelectorAll("button")) button.disabled = !settled.allows();
  setText("sound", isAudible() ? "Test the sound" : "Sound is off: tap to turn it on");
  byId("sound").classList.toggle("off", !isAudible());
  byId("awake").hidden = isAwake();
  if (isRinging && tone) ring(tone);
}

async function followStatus() {
  for (; ; await sleep(POLL_MS)) {
    try {
      ({ cots } = await (await ask(`status?sound=${isAudible() ? "on" : "off"}`)).json());
      showTiles();
      [answeredAt, isOfflineSilenced] = [performance.now(), false];
    } catch {
      answeredAt = -Infinity;
    }
    showBanner();
  }
}

async function followTrends() {
  for (; ; await sleep(trends.length && trends.every(Boolean) ? TREND_MS : STALE_MS)) {
    // The status's own request reports a lost ward.
    trends = await ask("api/trends").then((answer) => answer.json()).catch(() => trends);
  }
}

byId("acknowledge").onclick = () => (isOffline() ? (isOfflineSilenced = true) : acknowledge(headline(cots).cot));
byId("sound").onclick = () => play("technical");

followStatus();
followTrends();
setInterval(showBanner, POLL_MS);
