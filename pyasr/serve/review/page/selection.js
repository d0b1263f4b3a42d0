// The utterance that is being corrected: its place among the rows, its text, and its sound.

import { hideAlternatives, showAlternatives } from "./alternatives.js";
import { find, isolated } from "./dom.js";
import { complain } from "./notices.js";
import { Overview } from "./overview.js";
import { loadStretch, play, stop } from "./player.js";
import { Rows } from "./rows.js";
import { input, isTyped, placedWords, showText, wordAtCursor } from "./textbox.js";
import { Waveform } from "./waveform.js";

const CONTEXT_SECONDS = 1.2;
const WORD_MARGIN_SECONDS = 0.05;
const editor = find("#editor");

export class Selection {
  utterance = null;
  #sound = null;

  constructor(recording, transcript, onRetime, signal) {
    Object.assign(this, { recording, transcript, signal });
    const onPick = (time) => this.select(this.nearest(time), { listen: true });
    this.rows = new Rows(transcript, (one, word) => {
      this.select(one, { listen: !word });
      if (word) this.hearWord(placedWords()[word]);
    });
    this.waveform = new Waveform(this.rows, { onRetime, onPick }, signal);
    this.overview = new Overview(this.rows, onPick, signal);
    input.onclick = () => {
      if (input.selectionStart === input.selectionEnd) this.hearWord(wordAtCursor(), input.selectionStart);
    };
  }

  /** What was typed in the utterance that is left is saved. */
  select(utterance, { listen = false } = {}) {
    this.saveTyping();
    stop();
    hideAlternatives();
    this.#show(utterance, { withText: true, isNew: true });
    input.focus({ preventScroll: true });
    input.setSelectionRange(input.value.length, input.value.length);
    this.rows.reveal(utterance.id);
    if (listen) this.play();
    const next = this.beside(1);
    if (next) this.#load(next).catch(() => {}); // It is asked for again when it is needed.
  }

  /** After a change to the transcript. The cursor stays, and so does what the user is typing. */
  refresh() {
    const [focused, before] = [document.activeElement, this.utterance];
    this.rows.render(before.id);
    const same = this.transcript.current(before.id);
    const isOvertaken = isTyped() && !this.transcript.unsaved.has(before.id) && !mayBeTypedOver(before, same);
    if (isOvertaken) complain(`This utterance changed while you were typing. You wrote “${isolated(input.value)}”.`);
    const utterance = same ?? this.nearest((before.start + before.end) / 2);
    if (utterance) this.#show(utterance, { withText: isOvertaken || !isTyped(), isNew: !same });
    if (editor.contains(focused)) focused.focus({ preventScroll: true });
  }

  /** Resolves once it is in the file. */
  confirm() {
    const [{ id }, text] = [this.utterance, input.value];
    showText(this.utterance, text);
    return this.transcript.confirm(id, text);
  }

  saveTyping() {
    return this.utterance && isTyped() ? this.confirm() : Promise.resolve();
  }

  beside(step) {
    return this.rows.ordered[this.rows.ordered.findIndex((one) => one.id === this.utterance.id) + step];
  }

  nearest(time) {
    const distance = (one) => Math.max(one.start - time, time - one.end);
    return this.rows.ordered.reduce((best, one) => (distance(one) < distance(best) ? one : best), this.rows.ordered[0]);
  }

  async play(speed = 1, { start, end } = this.utterance) {
    const sound = this.#sound;
    const stretch = await sound;
    if (sound === this.#sound && !this.signal.aborted) play(stretch, start, end, speed);
  }

  /** A person's text is aligned first. Without a `cursor`, the word is selected, so that typing replaces it. */
  async hearWord(word, cursor) {
    if (!word?.text) return;
    input.setSelectionRange(cursor ?? word.from, cursor ?? word.to);
    const { id, isTimed } = this.utterance;
    if (!isTimed) await this.transcript.measure(id);
    if (id !== this.utterance.id) return;
    word = wordAtCursor();
    this.play(1, { start: word.start - WORD_MARGIN_SECONDS, end: word.end + WORD_MARGIN_SECONDS });
    await showAlternatives(this.transcript.path, word);
  }

  #show(utterance, { withText, isNew }) {
    [this.utterance, this.#sound] = [utterance, this.#load(utterance)];
    this.rows.select(utterance.id, editor);
    if (withText) showText(utterance, this.transcript.unsaved.get(utterance.id)?.text);
    this.overview.draw(utterance);
    this.waveform.show(utterance, this.#sound, isNew);
  }

  #load({ start, end }) {
    // The times are rounded, so that the picture mostly stands still while an edge is moved.
    const [first, last] = [Math.floor(2 * (start - CONTEXT_SECONDS)) / 2, Math.ceil(2 * (end + CONTEXT_SECONDS)) / 2];
    return loadStretch(this.recording, Math.max(first, 0), last);
  }
}

/** Whether what was typed for `before` can stand for what the utterance is `now`. A new draft is nobody's work. */
const mayBeTypedOver = (before, now) =>
  now && (now.text === before.text || (now.state === "draft" && now.end === before.end));
