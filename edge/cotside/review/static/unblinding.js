// @ts-check
// Ending a blind reading. It takes a second, deliberate step, and the server records it.

import { $ } from "./elements.js";
import { send } from "./server.js";
import { complain, reading } from "./state.js";

const dialog = /** @type {HTMLDialogElement} */ ($("unblinding"));
const form = /** @type {HTMLFormElement} */ (dialog.querySelector("form"));

export function offerUnblinding() {
  form.reset();
  dialog.returnValue = "";
  dialog.showModal();
}

dialog.onclose = () => {
  if (dialog.returnValue !== "end") return;
  send("unblind", { reader: reading.reader, everywhere: new FormData(form).has("everywhere") }).then(() => location.reload(), complain);
};
