// Beside the EEG: the chosen stretch, the list of events, and how far the reading has come.

import { $, capital, element, setList, setText } from "./elements.js";
import { isAdjudicating, isChosen, isOwnStretch, items, offered, waiting } from "./items.js";
import { goTo, show } from "./moving.js";
import { whoSaid } from "./progress.js";
import { remembered, setting, state } from "./state.js";
import { clock, duration, lengthOf, withDay } from "./times.js";
import { WORDS } from "./verdicts.js";
import { desk } from "./worklist.js";

const counted = (count, noun, plural = `${noun}s`) => `${count} ${count === 1 ? noun : plural}`;
const total = (stretches) => stretches.reduce((sum, each) => sum + lengthOf(each), 0);

function reasons({ peak, channels, why }) {
  const isOnShow = state.recording.montages[setting("montage")].channels.some((name) => state.recording.channels.includes(name));
  return [
    `Probability up to ${peak.toFixed(2)}${why ? `, but ${why}` : ""}.`,
    channels.length ? `On ${channels.join(", ").replaceAll("-", "-\u2060")}.` : "",
    isOnShow ? "" : `The evidence shows in the montage “${state.recording.montages[0].title}”.`,
  ];
}

function showChosen() {
  const { chosen } = state;
  const origin = { event: "Event", near_miss: "Near miss", adjudication: "Dispute" }[chosen?.proposal?.basis];
  const { own, others, rulings } = state.verdicts;
  const said = chosen ? whoSaid([...(isAdjudicating() ? own : []), ...others, ...rulings], chosen, WORDS) : [];
  const why = [...said, ...(chosen?.proposal?.channels ? reasons(chosen.proposal) : [])].join(" ");
  const hint = !chosen ? "Mark a stretch to give a verdict on it, or page on with “Page is clean”." : chosen.kind ? "" : "Drag its ends, then give a verdict.";
  $("chosen").dataset.kind = chosen?.kind ?? "";
  setText("chosen", !chosen ? "Nothing is chosen" : chosen.kind ? `${isAdjudicating() ? "Ruled: " : ""}${WORDS[chosen.kind]}` : `${origin ?? "Your stretch"}: ${chosen.isPartly ? "partly judged" : "no verdict yet"}`);
  setText("when", chosen ? `${clock(chosen.onset_s)} to ${clock(chosen.end_s)}, ${duration(lengthOf(chosen))}` : "");
  setText("why", why || hint);
  setText("clean", isOwnStretch(chosen) ? "This is clean" : "Page is clean");
  for (const button of $("verdicts").children) {
    Object.assign(button, { disabled: !chosen, ariaPressed: String(button.dataset.kind === chosen?.kind) });
  }
}

function line(item) {
  const status = element("b", {}, item.kind ? WORDS[item.kind] : item.isPartly ? "Partly judged" : (item.proposal.peak?.toFixed(2) ?? "Disputed"));
  const button = element("button", { onclick: () => show(item) }, clock(item.onset_s), element("small", {}, duration(lengthOf(item))), status);
  button.dataset.kind = item.kind ?? item.basis;
  return element("li", {}, button);
}

const showItems = remembered(
  () => [items(), state.isAnalysed, state.recording],
  (listed) => {
    const [{ own }, nOffered] = [state.verdicts, offered().length];
    const seizures = own.filter((each) => each.kind === "seizure");
    const share = Math.floor((100 * total(own)) / state.recording.duration_s + 1e-6);
    $("items").replaceChildren(...listed.map(line));
    const none = state.model?.evaluated_s ? "No event detected" : "Nothing could be evaluated";
    const { disputes, others, rulings, agreement } = state.verdicts;
    const open = `${counted(disputes.length, "dispute")} open`;
    $("adjudicating").hidden = state.recording.is_hidden || !(others.length || rulings.length || $("adjudicate").checked);
    setText("n-disputes", `Adjudicate: ${open}`);
    setList("agreed", isAdjudicating() ? agreement : [], (sentence) => element("li", {}, `${sentence}.`));
    setText("progress", isAdjudicating() ? open : !state.model ? "Your verdicts" : nOffered ? `${nOffered - waiting().length} of ${nOffered} judged` : none);
    setText("totals", `${counted(seizures.length, "seizure")}${seizures.length ? `, ${duration(total(seizures))}` : ""} · ${share}% read`);
    $("next-recording").hidden = !state.isAnalysed || waiting().length > 0 || desk.recordings.length < 2;
  },
);

const showCurrent = remembered(
  () => [items(), state.chosen?.verdict ?? state.chosen?.proposal],
  (listed) => {
    listed.forEach((item, index) => {
      const button = $("items").children[index].firstChild;
      button.ariaCurrent = String(isChosen(item));
      if (isChosen(item)) button.scrollIntoView({ block: "nearest" });
    });
  },
);

const showAnnotations = remembered(
  () => [state.recording.annotations, $("annotated").open],
  (annotations, isOpen) => {
    const make = ([onset, , text]) =>
      element("li", {}, element("button", { onclick: () => goTo(Math.floor(onset - setting("page") / 5)) }, element("small", {}, clock(onset)), text));
    $("annotated").hidden = !annotations.length;
    setText("n-annotations", `${counted(annotations.length, "annotation")} in the file`);
    $("annotations").replaceChildren(...(isOpen ? annotations.map(make) : []));
  },
);

function showModel() {
  const { model, threshold, proposals } = state;
  $("proposing").hidden = !model || isAdjudicating();
  if (!model) return;
  $("occluding").hidden = !model.can_occlude;
  $("own-threshold").disabled = threshold === model.threshold;
  setText("own-threshold", `${threshold.toFixed(threshold < 0.01 || threshold > 0.99 ? 3 : 2)}${threshold === model.threshold ? "" : " ↺"}`);
  setText("n-near", counted(proposals.filter((each) => each.basis === "near_miss").length, "near miss", "near misses"));
}

export function showPanel() {
  const notes = [...new Set([...state.recording.notes, ...(state.model?.warnings ?? [])])];
  $("noted").hidden = !notes.length;
  [$("blinded").hidden, $("export").hidden] = [!state.recording.is_hidden, state.recording.is_hidden];
  setText("blinded", state.recording.is_blind ? "Blind" : "Not blind: you have seen the model");
  $("simulated").hidden = !state.recording.is_simulated;
  setText("n-notes", counted(notes.length, "warning"));
  setList("notes", notes, (note) => element("li", {}, `${capital(note)}.`));
  setText("clock", withDay(state.first));
  for (const part of [showModel, showChosen, showItems, showCurrent, showAnnotations]) part();
}
