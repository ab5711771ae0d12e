// @ts-check
// A cot's states and alarms as both the bedside page and the ward's show them. It needs no DOM.

/**
 * @typedef {object} Alarm
 * @property {number} id
 * @property {string} kind
 * @property {string} message
 * @property {string} at
 * @property {boolean} is_active
 * @property {boolean} is_acknowledged
 * @property {boolean} is_past
 */

/** Each has a symbol and a word, so that colour is never the only sign.
 * @type {Record<string, [string, string]>} */
const STATES = {
  starting: ["◔", "STARTING"],
  monitoring: ["●", "MONITORING"],
  seizure: ["▲", "SEIZURE"],
  seizure_unknown: ["△", "SEIZURE?"],
  leads_off: ["◐", "LEADS OFF"],
  no_signal: ["⊘", "NO SIGNAL"],
  not_detecting: ["⊘", "NOT DETECTING"],
  delayed: ["◷", "DELAYED"],
  catching_up: ["»", "CATCHING UP"],
  stopped: ["✕", "STOPPED"],
  ended: ["■", "ENDED"],
  offline: ["✕", "DISCONNECTED"],
  unreachable: ["✕", "UNREACHABLE"],
};
const CLINICAL = ["seizure", "burden", "status_epilepticus"];

/** @param {string} state  It may come from a newer cot than this page. */
export const signOf = (state) => STATES[state] ?? ["?", state.toUpperCase()];

/** @param {Alarm} alarm */
export const isClinical = (alarm) => CLINICAL.includes(alarm.kind);

/** Those that wait for a person, the most pressing first. @param {Alarm[]} alarms */
export function unacknowledged(alarms) {
  /** @param {Alarm} alarm */
  const weight = (alarm) => 4 * Number(alarm.is_active && !alarm.is_past) + 2 * Number(isClinical(alarm));
  return alarms.filter((alarm) => !alarm.is_acknowledged).sort((a, b) => weight(b) - weight(a) || b.id - a.id);
}

/**
 * Care quietens what handling a baby causes. It never quietens a monitor that has gone.
 * @param {Alarm[]} alarms
 * @param {number} quietSeconds
 * @returns {"urgent" | "technical" | null}
 */
export function toneOf(alarms, quietSeconds) {
  const isLoud = (/** @type {Alarm} */ alarm) => !quietSeconds || ["stopped", "unreachable", "test"].includes(alarm.kind);
  const sounding = unacknowledged(alarms).filter(isLoud);
  if (!sounding.length) return null;
  return sounding.some(isClinical) ? "urgent" : "technical";
}

/** @param {Alarm} alarm */
export function alarmWords(alarm) {
  const remarks = [alarm.is_past && "past", !alarm.is_active && "over", alarm.is_acknowledged && "acknowledged"];
  return `${alarm.at} ${alarm.message}${remarks.map((remark) => (remark ? ` (${remark})` : "")).join("")}`;
}

/** Nothing while the EEG is live. @param {number | null} seconds */
export function ageWords(seconds) {
  if (seconds === null || seconds < 5) return "";
  const age = seconds < 120 ? `${Math.round(seconds)} s` : `${Math.round(seconds / 60)} min`;
  return `The newest EEG is ${age} old.`;
}
