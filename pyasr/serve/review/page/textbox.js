// The text that is being corrected. Its doubtful words are marked in a copy that lies behind it.

import { clock, find } from "./dom.js";
import { wordNodes } from "./rows.js";

export const input = find("#text");
let words = []; // Each is [text, start, end, isDoubtful], and their texts add up to the input's.
let shown = ""; // The text before the user typed.

/** `text` is one that is not saved yet. Words keep their times as they are typed over. */
export function showText(utterance, text = utterance.text) {
  words = utterance.words.length ? utterance.words : [["", utterance.start, utterance.end, false]];
  input.ariaLabel = `What ${utterance.speaker || "the speaker"} says at ${clock(utterance.start)}`;
  if (input.value !== text) input.value = text;
  shown = input.value;
  follow();
}

/** Whether the user has changed the text since it was shown. */
export const isTyped = () => input.value !== shown;

/** Each word with its place in the text, from `from` to before `to`. */
export function placedWords() {
  let next = 0;
  return words.map(([text, start, end, isDoubtful]) => {
    const from = next;
    next += text.length;
    return { text: text.trimEnd(), from, to: from + text.trimEnd().length, start, end, isDoubtful };
  });
}

export const wordAtCursor = () => placedWords().findLast((word) => word.from <= input.selectionStart);

/** The second that the cursor stands for. Between two words, it is the middle of their gap. */
export function timeAtCursor() {
  const [all, cursor] = [placedWords(), input.selectionStart];
  const index = all.findLastIndex((word) => word.from < cursor);
  const [word, next] = [all[Math.max(index, 0)], all[index + 1]];
  if (cursor >= word.to && next) return (word.end + next.start) / 2;
  return word.start + ((word.end - word.start) * (cursor - word.from)) / Math.max(word.to - word.from, 1);
}

/** As if it were typed, so that the browser can undo it. */
export function type(text, field = input) {
  field.focus();
  document.execCommand("insertText", false, text);
}

/** The words that the last change has touched become one, which is no longer in doubt. */
function follow() {
  const [now, before] = [input.value, words.map(([text]) => text).join("")];
  if (now !== before) {
    let [head, tail] = [0, 0]; // The lengths of the start and of the end that have not changed.
    const shorter = Math.min(now.length, before.length);
    while (head < shorter && now[head] === before[head]) head++;
    while (head + tail < shorter && now.at(-1 - tail) === before.at(-1 - tail)) tail++;
    const all = placedWords();
    const at = (place) => all.findLastIndex((word) => word.from <= place);
    const [start, end] = [at(head), at(Math.max(before.length - tail - 1, head))];
    const text = now.slice(all[start].from, (all[end + 1]?.from ?? before.length) + now.length - before.length);
    words = words.toSpliced(start, end - start + 1, [text, all[start].start, all[end].end, false]);
  }
  find("#marks").replaceChildren(...wordNodes(words));
  const doubts = placedWords().filter((word) => word.isDoubtful);
  find("#doubts").textContent = doubts.length ? `Doubtful: ${doubts.map((word) => word.text).join(", ")}.` : "";
}

input.addEventListener("input", follow);
