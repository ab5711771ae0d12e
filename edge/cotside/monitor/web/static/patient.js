// Whose EEG it is: changing patients, and confirming a sender that is in doubt.

import { $, element, setList, setText } from "./elements.js";
import { post } from "./requests.js";

let patient = null;

function offerChange() {
  setText("change-failure", "");
  $("change").show(); // Not modal, which would put an alarm's button out of reach.
}

function offer({ uid, text, hasLog }) {
  const failure = element("strong", { role: "alert" });
  const confirm = () => post("api/confirm", { patient, uid }).catch((error) => (failure.textContent = error.message));
  return element(
    "li",
    {},
    element("span", {}, text[0].toUpperCase() + text.slice(1)),
    element("button", { onclick: confirm }, hasLog ? "Same patient" : "Use this one"),
    hasLog ? element("button", { onclick: offerChange }, "New patient") : "",
    failure,
  );
}

export function showPatient(view) {
  const hasLog = Boolean(view.leads);
  if (view.patient !== patient) $("change").close();
  patient = view.patient;
  $("new-patient").hidden = !hasLog;
  $("question").hidden = !view.offers.length;
  setText("question-title", hasLog ? "Is this the same patient’s EEG?" : "Which is this patient’s EEG?");
  setList("offers", view.offers.map((each) => ({ ...each, hasLog })), offer);
}

$("new-patient").onclick = offerChange;
$("change-cancel").onclick = () => $("change").close();
$("change-confirm").onclick = async () => {
  try {
    await post("api/new-patient", { patient });
    $("change").close();
  } catch (error) {
    setText("change-failure", error.message);
  }
};
