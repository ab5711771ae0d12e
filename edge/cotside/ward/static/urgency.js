// @ts-check
// Which cot needs someone most, and what the ward's banner says. It needs no DOM.

import { alarmWords, isClinical, signOf, toneOf, unacknowledged } from "./states.js";

/**
 * @typedef {object} Cot  One of the cots of `/status`.
 * @property {number} number
 * @property {string} bed
 * @property {string} patient
 * @property {string} state
 * @property {string} reason
 * @property {import("./states.js").Alarm[]} alarms
 * @property {Record<string, string>} warnings
 * @property {number} quiet_s
 * @property {number | null} eeg_age_s
 * @property {number | null} burden_minutes
 * @property {{ name: string, fault: string | null }[]} leads
 * @property {string[]} electrodes
 * @property {boolean} is_simulated
 * @property {boolean} is_replay
 */

/** @type {Record<string, number>} A state that is not listed is a cot that is not watched. */
const WEIGHTS = { seizure: 4, seizure_unknown: 3, ended: 1, starting: 1, catching_up: 1, monitoring: 0 };

/** An alarm that nobody has seen comes before any that somebody has. @param {Cot} cot */
function urgency(cot) {
  const waiting = unacknowledged(cot.alarms);
  const isBurdened = cot.alarms.some((alarm) => alarm.is_active && isClinical(alarm));
  const weight = Math.max(WEIGHTS[cot.state] ?? 2, isBurdened ? 1.5 : 0);
  return 10 * Number(waiting.length > 0) + weight + 0.25 * Number(waiting.some(isClinical));
}

/** Cots that are as urgent as each other keep the order of the list. @param {Cot[]} cots */
export const byUrgency = (cots) => [...cots].sort((a, b) => urgency(b) - urgency(a) || a.number - b.number);

/** @param {Cot[]} cots */
export function wardTone(cots) {
  const tones = cots.map((cot) => toneOf(cot.alarms, cot.quiet_s));
  return tones.includes("urgent") ? "urgent" : (tones.find(Boolean) ?? null);
}

/** Green only if every cot is. @param {Cot[]} cots */
export function headline(cots) {
  const [first, ...others] = byUrgency(cots).filter((cot) => urgency(cot) > 0);
  if (!first) {
    const title = cots.length > 1 ? `ALL ${cots.length} COTS MONITORED` : "MONITORING";
    return { state: "monitoring", symbol: "●", title, detail: "No seizure detected now. That does not rule one out.", cot: null };
  }
  const alarm = unacknowledged(first.alarms)[0] ?? (first.state === "monitoring" ? first.alarms[0] : undefined);
  const state = first.state === "monitoring" ? "alarm" : first.state;
  const [symbol, word] = state === "alarm" ? ["!", "ALARM"] : signOf(state);
  const also = others.slice(0, 4).map((cot) => cot.bed).join(", ") + (others.length > 4 ? ` and ${others.length - 4} more` : "");
  const detail = `${alarm ? alarmWords(alarm) : first.reason}.${also && ` Also see ${also}.`}`;
  return { state, symbol, title: `${first.bed}: ${word}`, detail, cot: first };
}
