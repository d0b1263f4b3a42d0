// The places where a word may be said. Each plays in its context, and opens its utterance.

import { linkTo } from "./address.js";
import { post } from "./api.js";
import { clock, counted, element, find, icon, pause, sentence, setText } from "./dom.js";
import { loadStretch, play } from "./player.js";

const CONTEXT_SECONDS = 1.5;
const POLL_MS = 2000;
const section = find("#hits");
const [about, list] = [find(".about", section), find("ol", section)];

/** Until all the speech is indexed, the search is repeated. */
export async function showHits(query, signal) {
  section.hidden = false;
  find("h1", section).textContent = find("#query").value = query;
  document.title = `${query} – Review`;
  setText(about, "Searching…");
  list.replaceChildren();
  let known = ""; // The hits that are shown, as JSON.
  while (!signal.aborted) {
    const { hits, index } = await post("search", { query, refresh: !known }).catch((error) => {
      setText(about, "");
      throw error;
    });
    if (signal.aborted) return;
    if (known !== JSON.stringify(hits)) list.replaceChildren(...hits.map(row));
    known = JSON.stringify(hits);
    setText(about, outcome(hits.length, index));
    if (index.state !== "running") return;
    await pause(POLL_MS);
  }
}

function outcome(count, { state, message, progress }) {
  const found = count ? `${counted(count, "place")}, the likeliest first.` : "Nothing sounds like it.";
  if (state === "failed") return `${found} Not all the speech could be searched. ${sentence(message)}`;
  if (state !== "running") return `${found} ${message}`;
  const listening = `Still listening to the recordings${progress ? `: ${Math.floor(100 * progress)}%` : "…"}`;
  return count ? `${counted(count, "place")} so far. ${listening}` : listening;
}

function row({ id, name, start, end, source, score, before, text, after }) {
  const place = `${name} at ${clock(start)}`;
  const reason = {
    checked: "checked",
    draft: "in the draft",
    sound: `by its sound, ${Math.round(100 * score)}% likely`,
  }[source];
  const listen = async () => play(await loadStretch(id, Math.max(start - CONTEXT_SECONDS, 0), end + CONTEXT_SECONDS));
  return element(
    "li",
    {},
    element("button", { class: "round", "aria-label": `Play ${place}`, onclick: listen }, icon("play")),
    element(
      "div",
      { class: "title" },
      element("p", { dir: "auto" }, `${before} `, element("mark", {}, text), ` ${after}`),
      element("div", { class: "figure" }, element("bdi", {}, name), ` · ${clock(start)} · ${reason}`),
    ),
    element(
      "a",
      {
        class: "button",
        "aria-label": `Open ${place}`,
        href: linkTo({ recording: id, at: ((start + end) / 2).toFixed(2) }),
      },
      "Open",
    ),
  );
}
