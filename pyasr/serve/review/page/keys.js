// The keys of the recording's view, and the dialog that lists them.

import { element, find } from "./dom.js";
import { input, isTyped } from "./textbox.js";

const KEYS = [
  ["Tab", "play", "Play, or stop"],
  ["Shift+Tab", "slow", "Play slowly"],
  ["Enter", "confirm", "Confirm, and go to the next"],
  ["↓", "next", "Go to the next utterance"],
  ["↑", "previous", "Go to the one before"],
  ["Ctrl+D", "doubt", "Hear the next doubtful word; ↓ then reaches its alternatives"],
  ["Ctrl+1…9", "", "Type a special letter"],
  ["Ctrl+Enter", "split", "Split at the cursor"],
  ["Ctrl+J", "join", "Join with the speaker’s next utterance"],
  ["Ctrl+E", "edges", "Move the start with ← and →; Tab then reaches the end"],
  ["Ctrl+P", "speaker", "Choose or rename the speaker"],
  ["Ctrl+Z", "undo", "Undo"],
  ["Ctrl+K", "", "Search"],
  ["Escape", "leave", "Leave the text for the buttons, or go back to it"],
  ["F1", "help", "Show these keys"],
];
const ARROWS = { ArrowDown: "↓", ArrowUp: "↑", PageDown: "↓", PageUp: "↑" };

export function listenToKeys(actions, signal) {
  const onKey = (event) => {
    if (event.isComposing || event.altKey || event.defaultPrevented || find("dialog[open]")) return;
    const hasControl = event.ctrlKey || event.metaKey;
    const action = KEYS.find(([name]) => name === nameOf(event, hasControl))?.[1];
    if (!action || !applies(event, action, hasControl)) return;
    event.preventDefault();
    if (!event.repeat || action !== "confirm") actions[action]();
  };
  addEventListener("keydown", onKey, { signal });
}

/** On a keyboard of another script, a letter goes by its place. */
function nameOf(event, hasControl) {
  const letter = /^[a-z]$/i.test(event.key) ? event.key.toUpperCase() : event.code.match(/^Key(.)$/)?.[1];
  return `${hasControl ? "Ctrl+" : ""}${event.shiftKey ? "Shift+" : ""}${letter ?? ARROWS[event.key] ?? event.key}`;
}

/** Where a key has a use of its own, it keeps that. */
function applies({ target, key }, action, hasControl) {
  if (target.matches("input")) return action === "leave";
  if (target !== input) {
    const pressesButton = key === "Enter" && !hasControl && target.matches("button, a");
    return key !== "Tab" && !pressesButton;
  }
  if (action === "undo") return !isTyped();
  const isOneLine = input.clientHeight < 2 * parseFloat(getComputedStyle(input).lineHeight);
  if (key === "ArrowDown")
    return isOneLine || input.selectionEnd === input.value.length || Boolean(find("#alternatives button"));
  return key !== "ArrowUp" || isOneLine || input.selectionStart === 0;
}

find("#help dl").append(
  ...KEYS.flatMap(([name, , text]) => [element("dt", {}, element("kbd", {}, name)), element("dd", {}, text)]),
);
