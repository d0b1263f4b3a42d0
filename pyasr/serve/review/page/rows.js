// The rows of a recording's utterances. Only those that have changed are made anew.

import { clock, element, find, icon } from "./dom.js";
import { byDoubt, byTime } from "./order.js";

const COLOURS = 6;
const STATES = { checked: "Checked", draft: "Draft", empty: "Empty", saving: "Saving", unsaved: "Not saved" };
const list = find("#utterances");

export class Rows {
  /** The utterances as they are shown. */
  ordered = [];
  #rows = new Map();
  #colours = new Map();
  #ranks = null;

  /** `onClick` is given an utterance, and the index of the word that was clicked, if any. */
  constructor(transcript, onClick) {
    this.transcript = transcript;
    list.replaceChildren();
    list.onclick = ({ target }) => {
      const row = target.closest("li:not([aria-current])");
      if (row) onClick(transcript.utterances.get(row.dataset.id), target.dataset.word);
    };
  }

  /** An order by doubt is fixed here, so that rows do not move away as they are corrected. */
  sort(isByDoubt) {
    const sorted = [...this.transcript.utterances.values()].sort(byTime).sort(byDoubt);
    this.#ranks = isByDoubt ? new Map(sorted.map((one, rank) => [one.id, rank])) : null;
    list.classList.toggle("by-doubt", isByDoubt);
    this.render();
  }

  /** In an order by doubt, new utterances come where the one with the id `near` was. */
  render(near) {
    const { utterances, unsaved } = this.transcript;
    const ranks = this.#ranks;
    for (const id of utterances.keys()) {
      if (ranks && !ranks.has(id)) ranks.set(id, ranks.get(near) ?? ranks.size);
    }
    this.ordered = [...utterances.values()].sort(
      (one, other) => (ranks ? ranks.get(one.id) - ranks.get(other.id) : 0) || byTime(one, other),
    );
    for (const [id, { node }] of this.#rows) {
      if (utterances.has(id)) continue;
      this.#rows.delete(id);
      node.remove();
    }
    let following = list.firstChild;
    for (const one of this.ordered) {
      const node = this.#row(one, unsaved.get(one.id));
      if (node === following) following = node.nextSibling;
      else list.insertBefore(node, following);
    }
    list.classList.toggle("unnamed", !this.ordered.some((one) => one.speaker));
  }

  /** Puts the editor in an utterance's row. */
  select(id, editor) {
    const { node } = this.#rows.get(id);
    if (editor.parentNode === node) return;
    find("[aria-current]", list)?.removeAttribute("aria-current");
    node.setAttribute("aria-current", "true");
    node.append(editor);
  }

  reveal(id) {
    const { node } = this.#rows.get(id);
    const scroll = () => (list.scrollTop = node.offsetTop - Math.max(list.clientHeight - node.offsetHeight, 0) / 3);
    scroll();
    requestAnimationFrame(scroll); // The rows that have come into view now have their true heights.
  }

  colourOf(speaker) {
    if (!this.#colours.has(speaker)) this.#colours.set(speaker, this.#colours.size % COLOURS);
    return this.#colours.get(speaker);
  }

  #row(one, unsaved) {
    const state = unsaved ? (unsaved.hasFailed ? "unsaved" : "saving") : one.state;
    const row = this.#rows.get(one.id) ?? { node: element("li", { "data-id": one.id }), parts: [] };
    if (row.one !== one || row.state !== state) {
      for (const part of row.parts) part.remove();
      const sign = { checked: icon("check"), unsaved: "!" }[state];
      const parts = [
        element("time", {}, clock(one.start)),
        element("span", { class: "speaker", dir: "auto", title: one.speaker }, one.speaker),
        element("p", { class: "said", dir: "auto" }, ...(unsaved ? [unsaved.text] : wordNodes(one.words))),
        element("span", { class: "state" }, sign, element("span", { class: "unseen" }, STATES[state])),
      ];
      row.node.prepend(...parts);
      Object.assign(row.node.dataset, { state, colour: this.colourOf(one.speaker) });
      this.#rows.set(one.id, Object.assign(row, { one, state, parts }));
    }
    return row.node;
  }
}

/** A span for each word, and the spaces between them. */
export function wordNodes(words) {
  return words.flatMap(([text, , , isDoubtful], index) => [
    element("span", { "data-word": index, class: isDoubtful && "doubtful" }, text.trimEnd()),
    text.slice(text.trimEnd().length),
  ]);
}
