import assert from "node:assert/strict";
import { test } from "node:test";

import { SinglePress, canTouch } from "../../edge/cotside/review/static/intent.js";
import { isJudged, itemsOf, likest, whoSaid } from "../../edge/cotside/review/static/progress.js";
import { cellsOf, following, tally } from "../../edge/cotside/review/static/work.js";

const event = { onset_s: 100, end_s: 280, basis: "event" };
const verdict = (onset_s, end_s, kind, basis = "own") => ({ onset_s, end_s, kind, basis, reader: "Ada" });

test("an event is judged by a verdict on it, or by verdicts that cover it", () => {
  assert.ok(isJudged(event, [verdict(150, 160, "seizure", "event")]));
  assert.ok(isJudged(event, [verdict(90, 200, "clean"), verdict(200, 279.5, "seizure")]));
  assert.ok(!isJudged(event, [verdict(150, 152, "seizure")]));
  assert.ok(!isJudged(event, [verdict(0, 100, "seizure", "event")]));
});

test("an end that is dragged into the next event does not judge that one", () => {
  const events = [{ onset_s: 60, end_s: 80, basis: "event" }, event];
  const items = itemsOf(events, [verdict(65, 130, "seizure", "event")]);
  assert.deepEqual(items.map((each) => [each.onset_s, each.isPartly]), [[65, undefined], [100, true]]);
});

test("a partly judged event is still offered, beside the verdict inside it", () => {
  const items = itemsOf([event], [verdict(150, 152, "artefact")]);
  assert.deepEqual(items.map((each) => [each.kind, each.isPartly]), [[undefined, true], ["artefact", undefined]]);
  assert.equal(likest(items, { onset_s: 151, end_s: 151.1 }), items[1]);
  assert.equal(likest(items, event), items[0]);
  assert.equal(likest(items, { onset_s: 0, end_s: 9 }), undefined);
  assert.deepEqual(itemsOf([event], [verdict(0, 300, "clean")]).map((each) => each.kind), ["clean"]);
});

test("each reader's word is given once", () => {
  const said = [verdict(100, 110, "seizure"), verdict(120, 130, "seizure"), verdict(100, 110, "unsure", "adjudication"), verdict(0, 9, "clean")];
  assert.deepEqual(whoSaid(said, event, { seizure: "Seizure", unsure: "Unsure" }), ["Ada: seizure.", "Ada ruled: unsure."]);
});

test("a double click or a double tap is one press", () => {
  let now = 0;
  const presses = new SinglePress(() => now);
  const at = (time, button, nClicks) => ((now = time), presses.allows(button, nClicks));
  assert.deepEqual(
    [at(0, "seizure", 1), at(200, "seizure", 1), at(700, "seizure", 2), at(800, "undo", 1), at(1500, "undo", 1)],
    [true, false, false, true, true],
  );
});

test("a finger takes no end from where a swipe starts", () => {
  const page = { left: 76, right: 700, isFirst: false, isLast: false };
  assert.deepEqual([-900, 76, 300, 690, 2000].map((at) => canTouch(at, page)), [false, false, true, false, false]);
  assert.ok(canTouch(76, { ...page, isFirst: true }));
  assert.ok(!canTouch(2000, { ...page, isLast: true }));
});

test("the next recording is the next unfinished one, round to the top", () => {
  const works = ["begun", "finished", "new", "error"].map((state, id) => ({ id: String(id), state, n_disputes: Number(id === 1) }));
  assert.deepEqual(["0", "2", null].map((id) => following(works, id).id), ["2", "0", "0"]);
  assert.equal(following(works, "2", true).id, "1");
  assert.equal(following(works.slice(0, 2), "0"), undefined);
  assert.equal(tally(works), "1 of 4 finished, 1 with an error");
  assert.deepEqual(cellsOf({ state: "begun", n_events: null, duration_s: 9, read_s: 3 }, String), ["✎ Begun", "", "3 of 9", ""]);
});
