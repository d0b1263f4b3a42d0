// One recording's utterances, and the queue that saves changes to them in order. It fires "change" after each step.

import { get, pathOf, post } from "./api.js";
import { isolated } from "./dom.js";

const CONFLICT = 409;
let queue = Promise.resolve();

/** Resolves once all changes so far are saved, or have failed. */
export const allSaved = () => queue;

function inTurn(work) {
  const result = queue.then(work);
  queue = result.catch(() => {});
  return result;
}

export class Transcript extends EventTarget {
  utterances = new Map();
  /** By id, the texts that the user has confirmed and that are not in the file: `{ text, hasFailed }`. */
  unsaved = new Map();
  /** How many changes are on their way. */
  pending = 0;
  #newIds = new Map();
  #conflicts = 0;

  constructor(opened) {
    super();
    this.path = pathOf(opened.id);
    this.#replace(opened);
  }

  /** An utterance's id changes with its start and its speaker. The steps are limited, as ids can form a cycle. */
  current(id) {
    for (let steps = this.#newIds.size; steps && !this.utterances.has(id); steps--) id = this.#newIds.get(id);
    return this.utterances.get(id);
  }

  async confirm(id, text) {
    const entry = { text, hasFailed: false };
    this.unsaved.set(id, entry);
    try {
      await this.change(id, { action: "confirm", text });
      if (this.unsaved.get(id) === entry) this.unsaved.delete(id);
    } catch (error) {
      entry.hasFailed = true;
      if (error.status === CONFLICT) error.message += this.#advice(id, text);
      throw error;
    } finally {
      this.#tell();
    }
  }

  /** Resolves to the server's answer, once the change is in the file. */
  change(id, fields) {
    const conflicts = this.#conflicts;
    this.pending++;
    this.#tell();
    return inTurn(async () => {
      try {
        // What was queued before a conflict was made without seeing the other change.
        const version = conflicts === this.#conflicts ? this.version : "";
        const changed = await post(`${this.path}/changes`, {
          ...fields,
          version,
          utterance: this.current(id)?.id ?? id,
        });
        if (changed.selected) this.#newIds.set(id, changed.selected);
        this.#apply(changed);
        return changed;
      } catch (error) {
        if (error.status === CONFLICT) {
          this.#replace(await get(this.path));
          this.#conflicts++;
          error.message += " The page now shows it as it is, and your last change was not saved.";
        }
        throw error;
      } finally {
        this.pending--;
        this.#tell();
      }
    });
  }

  /** Loads what others have written. While the user `isBusy` typing it does not, so that their save is a conflict. */
  refresh(isBusy) {
    return inTurn(async () => {
      const opened = await get(this.path);
      if (opened.version === this.version || this.pending || isBusy()) return;
      this.#replace(opened);
      this.#tell();
    });
  }

  /** Aligns one utterance that a person wrote, or the next few of them. Resolves to how many are left. */
  async measure(id) {
    const { utterances, left } = await post(`${this.path}/fits`, { utterance: id });
    for (const one of utterances) {
      const own = this.utterances.get(one.id);
      if (["text", "end", "state"].every((name) => own?.[name] === one[name])) this.utterances.set(one.id, one);
    }
    this.#tell();
    return left;
  }

  #advice(id, text) {
    const there = this.utterances.get(id);
    if (there) return ` The file has “${isolated(there.text)}”. Confirm your own text again to keep it.`;
    this.unsaved.delete(id);
    return ` You wrote “${isolated(text)}”.`;
  }

  #replace(opened) {
    this.utterances.clear();
    this.#apply(opened);
  }

  #apply({ version, canUndo, removed, utterances }) {
    Object.assign(this, { version, canUndo });
    for (const id of removed) this.utterances.delete(id);
    for (const one of utterances) this.utterances.set(one.id, one);
  }

  #tell() {
    this.dispatchEvent(new Event("change"));
  }
}
