// The view of one recording: opening it, its heading, its order, and keeping it up to date.

import { actionsOn } from "./actions.js";
import { address, goTo, offerOrders } from "./address.js";
import { get, pathOf } from "./api.js";
import { find, isolated, setText } from "./dom.js";
import { listenToKeys } from "./keys.js";
import { advise, complain } from "./notices.js";
import { showPalette } from "./palette.js";
import { Selection } from "./selection.js";
import { input, isTyped } from "./textbox.js";
import { Transcript } from "./transcript.js";
import { startUpdate, updates } from "./update.js";

const section = find("#recording");
const buttons = document.querySelectorAll("[data-do]");

// After a click on one of these, the cursor is still in the text.
for (const control of [...buttons, find("#sound"), find("#update")]) {
  control.onmousedown = (event) => event.preventDefault();
}

/** It opens at the second `at`, or else at the first utterance that is not checked. */
export async function showRecording(id, at, signal) {
  const opened = await get(pathOf(id));
  if (signal.aborted) return;
  section.hidden = false;
  find("h1", section).textContent = opened.name;
  document.title = `${opened.name} – Review`;
  for (const part of section.querySelectorAll("#sound, #utterances, .order, .about, .heading > button")) {
    part.hidden = !opened.utterances.length;
  }
  if (!opened.utterances.length) return showAdvice(opened, signal);
  advise(section);
  showPalette(opened.letters);

  const transcript = new Transcript(opened);
  const selection = new Selection(id, transcript, (start, end) => actions.retime(start, end), signal);
  const actions = actionsOn(selection);
  listenToKeys(actions, signal);
  for (const button of buttons) button.onclick = () => actions[button.dataset.do]();
  keepInStep(selection, signal);
  offerOrders(section, () => sort(selection));
  const sorting = sort(selection, at);
  showState(transcript);
  find("#saved").title = opened.file;
  if (at || navigator.userActivation?.hasBeenActive) selection.play();
  await sorting;
}

function showAdvice({ id, other }, signal) {
  if (other) {
    const text =
      `It is in ${isolated(other)}, and this page changes only the files of ELAN and Praat. ` +
      "Save it from one of those beside the recording, with a tier of utterances.";
    return advise(section, "This transcript cannot be changed here", text);
  }
  const text = "The model can listen to it, and write what it hears for you to correct.";
  advise(section, "This recording has no draft yet", text, startUpdate);
  updates.addEventListener("drafts", () => goTo({ recording: id, seen: Date.now() }), { signal });
}

/** An order by doubt is whole only once all that people wrote is aligned. */
async function sort(selection, at) {
  const { rows, transcript, signal } = selection;
  const isByDoubt = () => Boolean(address().order) && !signal.aborted;
  const unmeasured = () => rows.ordered.filter((one) => !one.isTimed).length;
  rows.sort(isByDoubt());
  const first = at
    ? selection.nearest(Number(at))
    : (rows.ordered.find((one) => one.state !== "checked") ?? rows.ordered[0]);
  selection.select(first);
  if (!isByDoubt() || !unmeasured()) return;
  const [total, note] = [unmeasured(), find("#measuring")];
  try {
    for (let left = total; left && isByDoubt(); left = await transcript.measure()) {
      note.textContent = `Comparing the texts with the speech: ${Math.floor(100 * Math.max(1 - left / total, 0))}%`;
    }
  } finally {
    note.textContent = "";
  }
  if (!isByDoubt()) return;
  const isUnmoved = !at && !isTyped() && selection.utterance.id === first.id;
  rows.sort(true);
  if (isUnmoved) return selection.select(rows.ordered[0]);
  input.focus({ preventScroll: true });
  rows.reveal(selection.utterance.id);
}

/** With the file, which new drafts or another program may change. Nothing typed is left behind unsaved. */
function keepInStep(selection, signal) {
  const { transcript } = selection;
  const refresh = () => transcript.refresh(isTyped);
  const onChange = () => {
    selection.refresh();
    showState(transcript);
  };
  transcript.addEventListener("change", onChange, { signal });
  input.addEventListener("input", () => showState(transcript), { signal });
  updates.addEventListener("drafts", refresh, { signal });
  const onVisibility = () => (document.hidden ? selection.saveTyping() : refresh());
  document.addEventListener("visibilitychange", onVisibility, { signal });
  const hasUnsaved = () => isTyped() || transcript.pending || transcript.unsaved.size;
  addEventListener("beforeunload", (event) => hasUnsaved() && event.preventDefault(), { signal });
  signal.addEventListener("abort", () => {
    const text = input.value;
    selection.saveTyping().catch(() => complain(`Your last text could not be saved: “${isolated(text)}”`));
  });
}

function showState({ utterances, unsaved, pending, canUndo }) {
  const checked = [...utterances.values()].filter((one) => one.state === "checked").length;
  const failed = [...unsaved.values()].filter((one) => one.hasFailed).length;
  const [count, saved] = [find("#count"), find("#saved")];
  setText(count, `${checked} of ${utterances.size} checked`);
  saved.classList.toggle("bad", failed > 0);
  if (failed) setText(saved, `${failed} not saved`);
  else if (pending || unsaved.size) setText(saved, "Saving…");
  else setText(saved, isTyped() ? "Confirm to save" : "All saved");
  find("[data-do=undo]").disabled = !(canUndo || failed || isTyped());
}
