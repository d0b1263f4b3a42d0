// Shows the view that the address names. A view gets a signal, which is aborted when the user leaves it.

import { address, goTo, linkTo } from "./address.js";
import { get } from "./api.js";
import { find } from "./dom.js";
import { showHits } from "./hits.js";
import { showList } from "./list.js";
import { clearComplaint } from "./notices.js";
import { showPalette } from "./palette.js";
import { stop } from "./player.js";
import { showRecording } from "./recording.js";
import { allSaved } from "./transcript.js";
import { resumeUpdate } from "./update.js";

let view = new AbortController();

async function route() {
  view.abort();
  view = new AbortController();
  stop();
  clearComplaint();
  for (const section of document.querySelectorAll("main > section")) section.hidden = true;
  const { recording, at, query } = address();
  const { signal } = view;
  await allSaved();
  if (signal.aborted) return;
  if (recording) await showRecording(recording, at, signal);
  else if (query) await showHits(query, signal);
  else await showList(signal);
}

for (const link of document.querySelectorAll(".to-list")) {
  link.href = linkTo({ order: "" });
  link.onclick = () => void (link.href = linkTo());
}
find("#search").onsubmit = (event) => {
  event.preventDefault();
  const query = find("#query").value.trim();
  if (query === address().query) route();
  else if (query) goTo({ query });
};
addEventListener("keydown", (event) => {
  if ((event.ctrlKey || event.metaKey) && event.code === "KeyK") {
    event.preventDefault();
    find("#query").select();
  }
});
addEventListener("hashchange", route);
route();
const status = await get("status");
if (!address().recording) showPalette(status.letters);
resumeUpdate(status);
