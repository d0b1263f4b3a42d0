// The whole recording as a strip, with a lane for each speaker. What is checked is darker.

import { colourOf, prepared, redrawWhenNeeded } from "./canvas.js";
import { find } from "./dom.js";

const MARGIN = 9;
const canvas = find("#overview");

export class Overview {
  #selected = null;

  /** `onPick` is given the second that was clicked. */
  constructor(rows, onPick, signal) {
    this.rows = rows;
    canvas.onclick = (event) => onPick((event.offsetX / canvas.clientWidth) * this.#length());
    redrawWhenNeeded(canvas, () => this.draw(this.#selected), signal);
  }

  draw(selected) {
    this.#selected = selected;
    canvas.hidden = this.rows.ordered.length < 2;
    if (!selected || canvas.hidden) return;
    const { context, width, height } = prepared(canvas);
    const lanes = [...new Set(this.rows.ordered.map((one) => this.rows.colourOf(one.speaker)))].sort();
    const [scale, lane] = [width / this.#length(), (height - 2 * MARGIN) / lanes.length];
    for (const { start, end, speaker, state } of this.rows.ordered) {
      const colour = this.rows.colourOf(speaker);
      [context.fillStyle, context.globalAlpha] = [colourOf("voice", colour), state === "checked" ? 1 : 0.28];
      context.fillRect(
        start * scale,
        MARGIN + lanes.indexOf(colour) * lane,
        (end - start) * scale,
        Math.max(lane - 1, 1),
      );
    }
    [context.strokeStyle, context.globalAlpha] = [colourOf("ink"), 1];
    context.roundRect(
      selected.start * scale,
      MARGIN - 3.5,
      Math.max((selected.end - selected.start) * scale, 2),
      height - 2 * MARGIN + 6,
      2,
    );
    context.stroke();
  }

  #length() {
    return this.rows.ordered.reduce((length, one) => Math.max(length, one.end), 0);
  }
}
