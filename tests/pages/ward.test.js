import assert from "node:assert/strict";
import test from "node:test";

import { byUrgency, headline, wardTone } from "../../edge/cotside/ward/static/urgency.js";
import { Deliberate } from "../../edge/cotside/web/static/deliberate.js";
import { ageWords, alarmWords, signOf, toneOf } from "../../edge/cotside/web/static/states.js";

/** @param {string} kind */
const alarm = (kind, more = {}) => ({ id: 1, kind, message: kind, at: "02:00:00", is_active: true, is_acknowledged: false, is_past: false, ...more });
/** @param {[string, object[]?][]} rows */
const ward = (...rows) => rows.map(([state, alarms = []], index) => ({ number: index + 1, bed: `Cot ${index + 1}`, state, reason: state, alarms, quiet_s: 0 }));

test("an alarm that nobody has seen comes first, and the calm cots keep their order", () => {
  const seen = alarm("seizure", { is_acknowledged: true });
  const cots = ward(["monitoring"], ["seizure", [seen]], ["monitoring"], ["unreachable", [alarm("unreachable")]], ["seizure", [alarm("seizure")]], ["delayed"]);
  assert.deepEqual(byUrgency(cots).map((cot) => cot.number), [5, 4, 2, 6, 1, 3]);
  assert.equal(headline(cots).title, "Cot 5: SEIZURE");
  assert.equal(wardTone(cots), "urgent");
});

test("the banner is green only if every cot is, with no alarm", () => {
  assert.equal(headline(ward(["monitoring"], ["monitoring"])).state, "monitoring");
  for (const other of [["starting"], ["ended"], ["of a newer cot"], ["monitoring", [alarm("seizure", { is_active: false })]], ["monitoring", [alarm("burden", { is_acknowledged: true })]]]) {
    assert.notEqual(headline(ward(["monitoring"], other)).state, "monitoring");
  }
  assert.deepEqual(signOf("newer"), ["?", "NEWER"]);
});

test("care quietens a seizure's sound, and not that of a monitor that has gone", () => {
  assert.equal(toneOf([alarm("seizure")], 0), "urgent");
  assert.equal(toneOf([alarm("seizure")], 60), null);
  assert.equal(toneOf([alarm("seizure"), alarm("stopped")], 60), "technical");
  assert.equal(toneOf([alarm("seizure", { is_acknowledged: true })], 0), null);
});

test("an alarm and the EEG say when they are old", () => {
  assert.equal(alarmWords(alarm("seizure", { is_past: true, is_active: false })), "02:00:00 seizure (past) (over)");
  assert.deepEqual([null, 2, 45, 600].map(ageWords), ["", "", "The newest EEG is 45 s old.", "The newest EEG is 10 min old."]);
});

test("a press counts only if it began a moment after what it judges was shown", () => {
  let now = 1000;
  const deliberate = new Deliberate(() => now);
  assert.ok(!deliberate.allows());
  const waitMs = deliberate.release();
  now += 300;
  assert.ok(!deliberate.allows());
  now += waitMs;
  assert.ok(deliberate.allows());
  assert.ok(!deliberate.allows(1300));
  deliberate.hold();
  assert.ok(!deliberate.allows());
});
