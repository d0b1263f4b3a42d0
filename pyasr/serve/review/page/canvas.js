// What the waveform and the overview share: a sharp canvas, and the colours of the style sheet.

import { element } from "./dom.js";

/** A cleared context that counts in CSS pixels, and the canvas's size in those. */
export function prepared(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  return { context, width, height };
}

const dark = matchMedia("(prefers-color-scheme: dark)");
const colours = new Map();

/** The value of a variable such as `ink`. That of `voice` goes by the speaker's `colour`. */
export function colourOf(name, colour = 0) {
  const key = `${name} ${colour} ${dark.matches}`;
  if (!colours.has(key)) {
    const probe = document.body.appendChild(element("span", { "data-colour": colour }));
    probe.style.color = `var(--${name})`;
    colours.set(key, getComputedStyle(probe).color);
    probe.remove();
  }
  return colours.get(key);
}

export function redrawWhenNeeded(canvas, draw, signal) {
  const observer = new ResizeObserver(draw);
  observer.observe(canvas);
  signal.addEventListener("abort", () => observer.disconnect());
  dark.addEventListener("change", draw, { signal });
}
