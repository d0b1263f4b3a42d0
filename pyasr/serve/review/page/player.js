// Fetching stretches of a recording, and playing parts of them.

import { pathOf, request } from "./api.js";

const HEADER_BYTES = 44; // The server sends plain WAV, with one channel of 16 bits.
const [RIFF_SIZE_AT, RATE_AT, DATA_SIZE_AT] = [4, 24, 40];
const MAX_SECONDS = 299; // Just under the server's limit.
const CACHED = 8;
const audio = document.body.appendChild(new Audio());
const cache = new Map();
let offset = 0; // The second of the recording at which the playing part starts.

export function loadStretch(recording, start, end) {
  end = Math.min(end, start + MAX_SECONDS);
  const path = `${pathOf(recording)}/audio?start=${start.toFixed(3)}&end=${end.toFixed(3)}`;
  if (!cache.has(path)) {
    const loading = request(path).then(async (response) => parse(await response.arrayBuffer(), start));
    loading.catch(() => cache.delete(path));
    cache.set(path, loading);
    if (cache.size > CACHED) cache.delete(cache.keys().next().value);
  }
  return cache.get(path);
}

/** The part becomes a file of its own, so that it ends exactly. A slower `speed` keeps the pitch. */
export function play(stretch, start = stretch.start, end = stretch.end, speed = 1) {
  const [first, last] = [start, end].map((time) => Math.max(Math.round((time - stretch.start) * stretch.rate), 0));
  const samples = stretch.samples.subarray(first, last);
  const header = new DataView(stretch.header.slice());
  header.setUint32(RIFF_SIZE_AT, HEADER_BYTES - 8 + samples.byteLength, true);
  header.setUint32(DATA_SIZE_AT, samples.byteLength, true);
  URL.revokeObjectURL(audio.src);
  audio.src = URL.createObjectURL(new Blob([header, samples], { type: "audio/wav" }));
  audio.playbackRate = audio.defaultPlaybackRate = speed;
  offset = Math.max(start, stretch.start);
  audio.play().catch(() => {}); // The next sound has cut it short, or the browser waits for a first click.
}

export const stop = () => audio.pause();

/** The second of the recording that is being played, if any. */
export const position = () => (audio.paused ? null : offset + audio.currentTime);

export const whenPlaying = (listener, signal) => audio.addEventListener("play", listener, { signal });

function parse(bytes, start) {
  const [rate, samples] = [new DataView(bytes).getUint32(RATE_AT, true), new Int16Array(bytes, HEADER_BYTES)];
  return { header: bytes.slice(0, HEADER_BYTES), samples, rate, start, end: start + samples.length / rate };
}
