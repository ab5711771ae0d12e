// @ts-check
// One bed's tile.

import { clear, fill, prepare } from "./canvas.js";
import { ageWords, alarmWords, signOf, unacknowledged } from "./states.js";
import { trendPlot } from "./trends.js";

/** @typedef {import("./urgency.js").Cot} Cot */
/** @typedef {{ first: number, aeeg: { low: number[], high: number[] }[], events: [number, number][] }} Trend */

const LEFT = 24;

export class Tile {
  /** @type {Trend | null} */
  #trend = null;

  /** @param {HTMLTemplateElement} template @param {() => void} acknowledge */
  constructor(template, acknowledge) {
    this.element = /** @type {HTMLElement} */ (template.content.children[0].cloneNode(true));
    this.#part("button").onclick = acknowledge;
    new ResizeObserver(() => this.#draw()).observe(this.#part(".plot"));
  }

  /** @param {Cot} cot @param {Trend | null} trend @param {string} failure */
  show(cot, trend, failure) {
    const waiting = unacknowledged(cot.alarms);
    const alarm = waiting[0] ?? cot.alarms.find((each) => each.is_active);
    const nFaulty = cot.leads.filter((lead) => lead.fault).length;
    const nWarnings = Object.keys(cot.warnings).filter((kind) => kind !== "unheard").length;
    const remarks = [
      failure,
      ["monitoring", "seizure"].includes(cot.state) || alarm?.message.startsWith(cot.reason) ? "" : `${cot.reason}.`,
      ageWords(cot.state === "ended" ? null : cot.eeg_age_s),
      cot.quiet_s ? "Care in progress." : "",
      cot.is_simulated ? "Simulated EEG." : cot.is_replay ? "A replay." : "",
      cot.warnings.bed ? `Warning: ${cot.warnings.bed}.` : nWarnings ? `⚠ ${nWarnings} warning${nWarnings > 1 ? "s" : ""}.` : "",
    ];
    const advice = cot.electrodes.length && cot.electrodes.length <= 4 ? `: check ${cot.electrodes.join(", ")}` : "";
    this.#write(".bed", cot.bed);
    this.#write(".state", signOf(cot.state).join(" "));
    this.#write(".alarm", alarm ? alarmWords(alarm) + (waiting.length > 1 ? `, and ${waiting.length - 1} more` : "") : "");
    this.#write(".reason", remarks.filter(Boolean).join(" "));
    this.#write(".burden", cot.burden_minutes === null ? "" : `Burden ${cot.burden_minutes.toFixed(1)} min/h`);
    this.#write(".leads", nFaulty ? `✕ ${nFaulty} of ${cot.leads.length} channels${advice}` : "");
    this.#part("a").setAttribute("href", `cots/${cot.number}/`);
    this.#part("a").setAttribute("target", `cot-${cot.number}`);
    this.#part("button").hidden = !waiting.length;
    this.element.dataset.state = cot.state === "monitoring" && alarm ? "alarm" : cot.state;
    this.element.classList.toggle("ringing", waiting.length > 0);
    if (trend !== this.#trend) {
      this.#trend = trend;
      this.#draw();
    }
  }

  /** @param {string} selector */
  #part(selector) {
    return /** @type {HTMLElement} */ (this.element.querySelector(selector));
  }

  /** @param {string} selector @param {string} text */
  #write(selector, text) {
    if (this.#part(selector).textContent !== text) this.#part(selector).textContent = text;
  }

  #draw() {
    const [canvas, trend] = [this.#part("canvas"), this.#trend];
    if (!trend) return clear(canvas);
    const { pen, width, height } = prepare(canvas);
    const plot = trendPlot(pen, trend, LEFT, width);
    const channels = trend.aeeg.slice(0, height > 150 ? 2 : 1);
    const panel = (0.68 * height) / Math.max(channels.length, 1);
    channels.forEach((channel, index) => plot.aeeg(channel, index * panel + 7, (index + 1) * panel - 6));
    const top = 0.68 * height + 6;
    plot.probability(top, height - 6);
    for (const [onset, duration] of trend.events) {
      const from = Math.max(plot.x(onset), LEFT);
      fill(pen, "event", from, top - 5, Math.max(plot.x(onset + duration) - from, 2), 4);
    }
  }
}
