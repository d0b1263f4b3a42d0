// The waveform around the selected utterance, with its edges to drag and its neighbours below.

import { colourOf, prepared, redrawWhenNeeded } from "./canvas.js";
import { find } from "./dom.js";
import { play, position, whenPlaying } from "./player.js";

const [TOP, BOTTOM] = [8, 28]; // In pixels. The speakers are below the wave.
const [BAR, BAR_STEP] = [1.5, 2.5];
const [NUDGE, LONG_NUDGE, SHORTEST, PREVIEW] = [0.02, 0.2, 0.05, 1]; // In seconds.
const [canvas, playhead] = [find("#wave canvas"), find("#playhead")];
const edges = [...document.querySelectorAll(".edge")];

export class Waveform {
  #sound = null;
  #stretch = null;
  #isLoading = false;
  /** The edges as they are shown, which is ahead of the utterance while they are moved and saved. */
  #span = null;
  #isMoving = false;
  #saving = 0;

  /** `onRetime` is given a new start and end, and `onPick` a second outside the utterance. */
  constructor(rows, { onRetime, onPick }, signal) {
    Object.assign(this, { rows, signal });
    for (const edge of edges) this.#makeMovable(edge, onRetime);
    canvas.onclick = (event) => {
      if (!this.#stretch || this.#isLoading) return;
      const time = this.#timeAt(event);
      if (event.offsetY > canvas.clientHeight - BOTTOM) onPick(time);
      else play(this.#stretch, time, time < this.#span.end ? this.#span.end : undefined);
    };
    redrawWhenNeeded(canvas, () => this.#draw(), signal);
    whenPlaying(() => this.#followPlayer(), signal);
  }

  /** `sound` is the promise of a stretch around it. The last picture stays until then. */
  async show(utterance, sound, isNew) {
    if (isNew) this.#isMoving = false;
    if (isNew || !(this.#isMoving || this.#saving)) this.#span = { start: utterance.start, end: utterance.end };
    this.utterance = utterance;
    if (sound !== this.#sound) {
      [this.#sound, this.#isLoading] = [sound, true];
      const stretch = await sound.catch(() => null); // Playing it tells why it failed.
      if (sound !== this.#sound) return;
      [this.#stretch, this.#isLoading] = [stretch, false];
    }
    this.#draw();
  }

  focus() {
    edges[0].focus();
  }

  #makeMovable(edge, onRetime) {
    const side = edge.dataset.edge;
    const move = (time) => {
      const { start, end } = this.#span;
      const last = this.#isLoading ? Infinity : Math.max(this.#stretch.end, end);
      const [least, most] = side === "start" ? [0, end - SHORTEST] : [start + SHORTEST, last];
      this.#span[side] = Math.min(Math.max(time, least), most);
      this.#isMoving = true;
      this.#draw();
    };
    const finish = async () => {
      if (!this.#isMoving) return;
      this.#isMoving = false;
      const { start, end } = this.#span;
      if (side === "start") play(this.#stretch, start, Math.min(start + PREVIEW, end));
      else play(this.#stretch, Math.max(end - PREVIEW, start), end);
      this.#saving++;
      await onRetime(start, end).finally(() => {
        this.#saving--;
        this.show(this.utterance, this.#sound, false);
      });
    };
    edge.onpointerdown = (event) => edge.setPointerCapture(event.pointerId);
    edge.onpointermove = (event) => {
      if (edge.hasPointerCapture(event.pointerId) && !this.#isLoading) move(this.#timeAt(event));
    };
    edge.onkeydown = (event) => {
      const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (direction) move(this.#span[side] + direction * (event.shiftKey ? LONG_NUDGE : NUDGE));
    };
    edge.onlostpointercapture = edge.onkeyup = edge.onblur = finish;
  }

  #timeAt(event) {
    const [{ left, width }, { start, end }] = [canvas.getBoundingClientRect(), this.#stretch];
    return start + Math.min(Math.max((event.clientX - left) / width, 0), 1) * (end - start);
  }

  #x(time) {
    const { start, end } = this.#stretch;
    return Math.min(Math.max((time - start) / (end - start), 0), 1) * canvas.clientWidth;
  }

  #followPlayer() {
    const time = this.#stretch && !this.signal.aborted ? position() : null;
    playhead.hidden = time === null;
    if (time === null) return;
    playhead.style.left = `${this.#x(time)}px`;
    requestAnimationFrame(() => this.#followPlayer());
  }

  #draw() {
    if (this.#isLoading || this.signal.aborted) return;
    const { context, width, height } = prepared(canvas);
    for (const edge of edges) edge.hidden = !this.#stretch;
    if (!this.#stretch) return;
    const [left, right] = [this.#x(this.#span.start), this.#x(this.#span.end)];
    const [middle, half] = [(TOP + height - BOTTOM) / 2, (height - TOP - BOTTOM) / 2];
    context.fillStyle = colourOf("wash");
    context.fillRect(left, TOP, right - left, 2 * half);
    context.fillStyle = colourOf("doubt-wash");
    for (const [, start, end, isDoubtful] of this.utterance.state === "draft" ? this.utterance.words : []) {
      if (isDoubtful) context.fillRect(this.#x(start) + 1, TOP, this.#x(end) - this.#x(start) - 2, 2 * half);
    }
    for (const [index, peak] of peaks(this.#stretch.samples, Math.floor(width / BAR_STEP)).entries()) {
      const [x, size] = [index * BAR_STEP, Math.max(0.94 * peak * half, 0.5)];
      const isInside = left <= x && x < right;
      [context.fillStyle, context.globalAlpha] = isInside ? [colourOf("accent"), 0.9] : [colourOf("faint"), 0.35];
      context.fillRect(x, middle - size, BAR, 2 * size);
    }
    this.#drawSpeakers(context, height - BOTTOM + 4);
    for (const edge of edges) {
      const time = this.#span[edge.dataset.edge];
      edge.style.left = `${this.#x(time)}px`;
      Object.assign(edge, {
        ariaValueMin: this.#stretch.start,
        ariaValueMax: this.#stretch.end,
        ariaValueNow: time.toFixed(3),
      });
      edge.ariaValueText = `${time.toFixed(2)} seconds`;
    }
  }

  #drawSpeakers(context, top) {
    context.font = `600 11px ${getComputedStyle(canvas).fontFamily}`;
    for (const one of this.rows.ordered) {
      const [left, right] = [this.#x(one.start), this.#x(one.end)];
      if (right - left < 2) continue;
      context.fillStyle = colourOf("voice", this.rows.colourOf(one.speaker));
      context.globalAlpha = one.id === this.utterance.id ? 1 : 0.5;
      context.fillRect(left + 1, top, right - left - 2, 2);
      if (context.measureText(one.speaker).width < right - left - 4) context.fillText(one.speaker, left + 2, top + 15);
    }
  }
}

/** The loudest sample in each of `count` parts, as a share of the loudest of all, so that a quiet recording shows. */
function peaks(samples, count) {
  const found = new Float32Array(count);
  for (let index = 0; index < samples.length; index++) {
    const part = Math.floor((index * count) / samples.length);
    found[part] = Math.max(found[part], Math.abs(samples[index]));
  }
  const loudest = Math.max(...found, 1);
  return found.map((peak) => peak / loudest);
}
