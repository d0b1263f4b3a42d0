// The dialog that gives an utterance to another speaker, or gives its speaker another name.

import { element, find, isolated } from "./dom.js";

const dialog = find("#speakers");
const name = find("#name");

/** Resolves to the change to make, if any. `colourOf` gives each of the `speakers` their colour. */
export function askForSpeaker(present, speakers, colourOf) {
  const button = (speaker) => {
    const onclick = () => void (name.value = speaker);
    return element("button", { value: "give", dir: "auto", "data-colour": colourOf(speaker), onclick }, speaker);
  };
  find("#known").replaceChildren(...speakers.filter((one) => one && one !== present).map(button));
  find("#known").hidden = !find("#known button");
  find("label span", dialog).textContent = find("#known button") ? "Or type a name" : "Type a name";
  find("#rename").textContent = present ? `For all that ${isolated(present)} says` : "For all that have no speaker";
  name.value = dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => resolve(dialog.returnValue && { action: dialog.returnValue, speaker: name.value });
  });
}

// The form's first button is that of a known speaker, so Enter would choose them.
name.onkeydown = (event) => {
  if (event.key !== "Enter" || event.isComposing) return;
  event.preventDefault();
  find(".choices .main", dialog).click();
};
