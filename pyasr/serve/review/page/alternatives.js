// What else a word may be. Choosing one puts it in the word's place.

import { get } from "./api.js";
import { element, find } from "./dom.js";
import { input, type } from "./textbox.js";

const panel = find("#alternatives");
let asked = null;

export function hideAlternatives() {
  asked = null;
  panel.replaceChildren();
}

export async function showAlternatives(path, word) {
  asked = word;
  const { words } = await get(`${path}/alternatives?time=${((word.start + word.end) / 2).toFixed(3)}`);
  if (asked !== word) return;
  // The capital and the punctuation of the sentence stay.
  const [, before, own, after] = word.text.match(/^([¿¡«"“([]*)(.*?)([.,;:!?…»"”)\]،؛؟。、]*)$/su);
  const cased = (text) => (own[0] !== own[0]?.toLowerCase() ? text[0].toUpperCase() + text.slice(1) : text);
  const others = (words ?? []).filter((text) => folded(text) !== folded(own));
  const choose = (text) => {
    input.setSelectionRange(word.from, word.to);
    type(before + text + after);
  };
  const lack = words ? "No other word was heard here." : "Other words will be offered here in a few minutes.";
  panel.replaceChildren(
    element("span", {}, others.length ? "Or" : lack),
    ...others.map(cased).map((text) => element("button", { dir: "auto", onclick: () => choose(text) }, text)),
  );
  panel.parentNode.scrollIntoView({ block: "nearest" });
}

/** Returns whether there are any. */
export function focusAlternatives() {
  find("button", panel)?.focus();
  return panel.contains(document.activeElement);
}

const folded = (text) => text.normalize("NFC").toLowerCase();

input.addEventListener("input", hideAlternatives);
panel.onkeydown = (event) => {
  const { previousElementSibling: previous, nextElementSibling: next } = event.target;
  const moves = { ArrowRight: next, ArrowDown: next, ArrowLeft: previous, ArrowUp: input };
  if (!(event.key in moves)) return;
  event.preventDefault();
  moves[event.key]?.focus();
};
