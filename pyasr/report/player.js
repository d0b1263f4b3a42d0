// Ties each recording to the picture below it. A line follows the sound, and a click on a word plays that word.
for (const audio of document.querySelectorAll("audio")) {
  const strip = audio.closest(".card").querySelector(".strip");
  if (!strip) continue;
  const left = Number(strip.dataset.left), scale = Number(strip.dataset.scale);
  const cursor = strip.querySelector(".cursor"), boxes = strip.querySelectorAll("[data-start]"), view = strip.parentNode;
  let stopAt = Infinity;

  const show = () => {
    const now = audio.currentTime;
    cursor.setAttribute("transform", `translate(${scale * now})`);
    for (const box of boxes) box.classList.toggle("now", box.dataset.start <= now && now < box.dataset.end);
    const x = cursor.getBoundingClientRect().left - view.getBoundingClientRect().left;
    if (x < 0 || x > 0.9 * view.clientWidth) view.scrollLeft += x - 0.1 * view.clientWidth;
  };
  const follow = () => {
    if (audio.currentTime >= stopAt) audio.pause();
    show();
    if (audio.paused) stopAt = Infinity;
    else requestAnimationFrame(follow);
  };

  audio.addEventListener("seeked", show);
  audio.addEventListener("play", () => {
    for (const other of document.querySelectorAll("audio")) if (other !== audio) other.pause();
    follow();
  });
  strip.classList.add("playable");
  strip.addEventListener("click", (event) => {
    const { start, end } = event.target.dataset;
    const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(strip.getScreenCTM().inverse());
    audio.currentTime = start ?? Math.max(0, (point.x - left) / scale);
    stopAt = Number(end ?? Infinity);
    audio.play();
  });
}
