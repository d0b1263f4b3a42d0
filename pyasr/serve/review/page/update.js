// The button that updates the model and the drafts, and its progress. `updates` tells when there may be new drafts.

import { get, post } from "./api.js";
import { find, pause, sentence, setText } from "./dom.js";

const POLL_MS = 1000;
const REFRESH_MS = 10000;
const [button, notice] = [find("#update"), find("#updating")];
const [message, bar, close] = notice.children;

export const updates = new EventTarget();

export async function startUpdate() {
  if (button.disabled) return;
  button.disabled = true;
  await follow(post("update"));
}

/** An update may be running from before the page was loaded. */
export async function resumeUpdate(status) {
  if (status.update.state === "running") await follow(status);
}

async function follow(first) {
  try {
    let { update } = await first;
    for (let waited = 0; show(update); waited += POLL_MS) {
      if (update.progress && waited % REFRESH_MS === 0) updates.dispatchEvent(new Event("drafts"));
      await pause(POLL_MS);
      ({ update } = await get("status"));
    }
    updates.dispatchEvent(new Event("drafts"));
  } finally {
    button.disabled = false;
  }
}

function show({ state, message: text, progress }) {
  const isRunning = state === "running";
  const outcome = state === "failed" ? `The drafts were not updated. ${sentence(text)}` : text;
  setText(message, isRunning ? `${text}… You can go on working.` : outcome);
  notice.classList.toggle("bad", state === "failed");
  [notice.hidden, bar.hidden, close.hidden, button.disabled] = [false, !isRunning, isRunning, isRunning];
  if (!progress) bar.removeAttribute("value");
  else bar.value = progress;
  return isRunning;
}

button.onclick = startUpdate;
close.onclick = () => (notice.hidden = true);
