// The language's special letters. With Shift, a letter is a capital.

import { element, find } from "./dom.js";
import { input, type } from "./textbox.js";

const WITH_KEYS = 9;
const palette = find("#palette");
let letters = [];

export function showPalette(special) {
  letters = special;
  palette.replaceChildren(...letters.map(key));
}

/** Into the search box or a name if the cursor is there, and otherwise into the text. */
function typeLetter(index, isCapital) {
  const field = document.activeElement.matches("input") ? document.activeElement : input;
  if (letters[index]) type(isCapital ? letters[index].toUpperCase() : letters[index], field);
}

function key(letter, index) {
  const shown = /\p{M}/u.test(letter) ? `◌${letter}` : letter;
  const digit = index < WITH_KEYS && element("small", { "aria-hidden": true }, String(index + 1));
  const onclick = (event) => typeLetter(index, event.shiftKey);
  return element("button", { onclick, "aria-keyshortcuts": digit && `Control+${index + 1}` }, shown, digit);
}

addEventListener("keydown", (event) => {
  const digit = (event.ctrlKey || event.metaKey) && !event.altKey && event.code.match(/^Digit([1-9])$/);
  if (!digit || !document.activeElement.matches("input, textarea")) return;
  event.preventDefault();
  typeLetter(digit[1] - 1, event.shiftKey);
});
palette.onmousedown = (event) => event.preventDefault(); // The cursor stays where it is.
