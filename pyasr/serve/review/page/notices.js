// Telling the user what went wrong, and what to do where there is nothing to correct.

import { element, find } from "./dom.js";

const problem = find("#problem");

export function complain(message) {
  problem.hidden = false;
  find("span", problem).textContent = message;
}

export function clearComplaint() {
  problem.hidden = true;
}

/** Without a `title`, the section's advice goes. */
export function advise(section, title, text, onDraft) {
  const advice = find(".advice", section);
  advice.hidden = !title;
  advice.replaceChildren(element("h2", {}, title), element("p", {}, text));
  if (onDraft) advice.append(element("button", { class: "main", onclick: onDraft }, "Make drafts"));
}

find("button", problem).onclick = clearComplaint;
addEventListener("unhandledrejection", (event) => {
  event.preventDefault();
  complain(event.reason.message);
});
