// What the keys and the buttons of a recording's view do.

import { goTo } from "./address.js";
import { focusAlternatives } from "./alternatives.js";
import { find } from "./dom.js";
import { recordingAfter } from "./list.js";
import { clearComplaint } from "./notices.js";
import { position, stop } from "./player.js";
import { askForSpeaker } from "./speakers.js";
import { input, isTyped, placedWords, showText, timeAtCursor } from "./textbox.js";

const SLOW = 0.6;

export function actionsOn(selection) {
  const { transcript, rows } = selection;

  /** What was typed is saved first. */
  async function change(fields) {
    const { id } = selection.utterance;
    clearComplaint();
    await selection.saveTyping();
    return transcript.change(id, fields);
  }

  function step(by) {
    const utterance = selection.beside(by);
    if (utterance) selection.select(utterance, { listen: true });
  }

  return {
    play: () => (position() === null ? selection.play() : stop()),
    slow: () => selection.play(SLOW),
    next: () => focusAlternatives() || step(1),
    previous: () => step(-1),
    edges: () => selection.waveform.focus(),
    help: () => find("#help").showModal(),
    leave: () => (document.activeElement === input ? find("#tools button") : input).focus(),
    retime: (start, end) => change({ action: "retime", start, end }),
    join: () => change({ action: "join" }),
    split: () =>
      change({ action: "split", before: input.value.slice(0, input.selectionStart).trim(), time: timeAtCursor() }),

    /** After a draft comes the next draft, and after the last utterance the next recording. */
    async confirm() {
      const { id, state } = selection.utterance;
      const later = rows.ordered.slice(rows.ordered.findIndex((one) => one.id === id) + 1);
      const next = (state !== "checked" && later.find((one) => one.state !== "checked")) || later[0];
      clearComplaint();
      const saved = selection.confirm();
      if (next) selection.select(next, { listen: true });
      await saved.catch((error) => {
        if (transcript.current(id) && !isTyped() && !selection.signal.aborted) selection.select(transcript.current(id));
        throw error;
      });
      if (next || transcript.unsaved.size) return;
      const recording = await recordingAfter(selection.recording);
      if (!selection.signal.aborted) goTo({ recording });
    },

    doubt() {
      const doubts = placedWords().filter((word) => word.isDoubtful);
      input.focus();
      return selection.hearWord(doubts.find((word) => word.from >= input.selectionEnd) ?? doubts[0]);
    },

    async speaker() {
      const speakers = [...new Set(rows.ordered.map((one) => one.speaker))];
      const chosen = await askForSpeaker(selection.utterance.speaker, speakers, (speaker) => rows.colourOf(speaker));
      input.focus();
      if (chosen) await change(chosen);
    },

    /** First what is not in the file, and then the file's last change. */
    async undo() {
      const { id } = selection.utterance;
      if (isTyped() || transcript.unsaved.get(id)?.hasFailed) {
        transcript.unsaved.delete(id);
        showText(selection.utterance);
        clearComplaint();
        transcript.dispatchEvent(new Event("change"));
        return;
      }
      const { utterances } = await change({ action: "undo" });
      if (utterances.length && !utterances.some((one) => one.id === selection.utterance.id))
        selection.select(utterances[0]);
    },
  };
}
