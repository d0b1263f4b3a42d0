// The list of recordings, with how much of each is checked.

import { address, linkTo, offerOrders } from "./address.js";
import { get, pathOf, post } from "./api.js";
import { counted, element, find, setText } from "./dom.js";
import { advise } from "./notices.js";
import { byDoubt } from "./order.js";
import { startUpdate, updates } from "./update.js";

const section = find("#list");
const about = find(".about", section);
let shown = [];
let round = 0; // Counts the loads, so that a later one ends an earlier.

export async function showList(signal) {
  const load = () => loadList(signal);
  offerOrders(section, load);
  updates.addEventListener("drafts", load, { signal });
  await load();
}

/** The id of the next recording that has utterances, in the order that the list last had. */
export async function recordingAfter(id) {
  const recordings = shown.length ? shown : (await get("recordings")).recordings;
  return recordings.slice(recordings.findIndex((one) => one.id === id) + 1).find((one) => one.total || one.pending)?.id;
}

/** The server reads a few files for each request. For an order by doubt, it then aligns what people wrote. */
async function loadList(signal) {
  const own = ++round;
  const isWanted = () => own === round && !signal.aborted;
  const fetchAll = async () => {
    while (isWanted()) {
      const listing = await get("recordings");
      if (isWanted()) render(listing);
      if (!listing.recordings.some((one) => one.pending)) return;
    }
  };
  await fetchAll();
  const unmeasured = address().order ? shown.filter((one) => one.unmeasured && !one.drafts) : [];
  for (const [index, recording] of unmeasured.entries()) {
    if (!isWanted()) return;
    setText(about, `Comparing the texts with the speech: recording ${index + 1} of ${unmeasured.length}…`);
    let left = recording.unmeasured;
    while (left && isWanted()) ({ left } = await post(`${pathOf(recording.id)}/fits`));
  }
  if (unmeasured.length) await fetchAll();
}

function render({ folder, recordings }) {
  const sum = (name) => recordings.reduce((total, one) => total + (one[name] ?? 0), 0);
  const focused = document.activeElement.closest("#list li a")?.hash;
  shown = address().order ? recordings.toSorted(byDoubt) : recordings;
  section.hidden = false;
  document.title = `${folder} – Review`;
  find("h1", section).textContent = folder;
  const checked = sum("total") ? ` · ${sum("checked")} of ${counted(sum("total"), "utterance")} checked` : "";
  setText(about, counted(recordings.length, "recording") + checked);
  find(".order", section).hidden = !sum("total");
  find("ol", section).replaceChildren(...shown.map(row));
  [...section.querySelectorAll("li a")].find((link) => link.hash === focused)?.focus();

  if (!recordings.length) {
    const text = "Put sound or video files in it, with any transcripts beside them. Then load this page again.";
    advise(section, "This folder has no recordings", text);
  } else if (!sum("total") && recordings.some((one) => one.total === 0 && !one.other)) {
    const text =
      "The model can listen to these recordings, and write what it hears for you to correct. That takes a while.";
    advise(section, "There are no drafts yet", text, startUpdate);
  } else advise(section);
}

function row(recording) {
  const title = element("span", { class: "title" }, element("bdi", {}, recording.name));
  return element("li", {}, element("a", { href: linkTo({ recording: recording.id }) }, title, ...figures(recording)));
}

function figures({ pending, problem, other, total, checked, doubt, fit }) {
  const figure = (text, kind = "") => element("span", { class: `figure ${kind}` }, text);
  if (problem) return [figure(problem, "bad")];
  if (!total) return [figure(pending ? "Reading…" : other ? "Its transcript cannot be changed here" : "No draft yet")];
  const percent = (share) => `${Math.round(100 * share)}%`;
  const worry = doubt !== null ? `${percent(doubt)} doubtful` : fit !== null && `worst fit ${percent(fit)}`;
  return [
    address().order && worry && figure(worry),
    checked === total ? figure("All checked", "done") : figure(`${checked} of ${total} checked`),
    element("progress", { value: checked, max: total, "aria-hidden": true }),
  ];
}
