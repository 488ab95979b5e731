// Gives each animation its controls. The frames are plain pictures, so this works from file:// too.
"use strict";

function addControls(player) {
  const durations = JSON.parse(player.dataset.durations);
  const stops = JSON.parse(player.dataset.stops); // the frames that show true positions
  const image = player.querySelector("img");
  const frame = (number) => `${player.dataset.frames}/${number % durations.length}.png`;
  player.insertAdjacentHTML(
    "beforeend",
    `<span class="controls" role="group" aria-label="Controls of the animation">
      <button type="button">Play</button>
      <button type="button">Back</button>
      <button type="button">Step</button>
      <input type="range" aria-label="Frame" min="1" max="${durations.length}">
      <a title="Open this frame at full size"></a>
    </span>`,
  );
  const [play, back, step, slider, counter] = player.querySelector(".controls").children;
  let shown = 0;
  let timer = null;

  function show(number) {
    shown = (number + durations.length) % durations.length;
    image.src = counter.href = frame(shown);
    slider.value = shown + 1;
    counter.textContent = `Frame ${shown + 1} of ${durations.length}`;
    for (let ahead = 1; ahead <= 10; ahead++) new Image().src = frame(shown + ahead); // in good time
  }

  function playFrom(number) {
    show(number);
    play.textContent = "Pause";
    timer = setTimeout(() => playFrom(shown + 1), durations[shown]);
  }

  function pauseAt(number) {
    clearTimeout(timer);
    timer = null;
    play.textContent = "Play";
    show(number);
  }

  play.onclick = () => (timer === null ? playFrom(shown + 1) : pauseAt(shown));
  back.onclick = () => pauseAt(stops.findLast((stop) => stop < shown) ?? stops.at(-1));
  step.onclick = () => pauseAt(stops.find((stop) => stop > shown) ?? 0);
  slider.oninput = () => pauseAt(slider.value - 1);
  show(0);
  // It plays when it first comes into view, unless the reader has asked for less motion.
  if (matchMedia("(prefers-reduced-motion)").matches) return;
  const watcher = new IntersectionObserver(([seen]) => {
    if (!seen.isIntersecting) return;
    watcher.disconnect();
    if (timer === null && shown === 0) playFrom(0);
  }, { threshold: 0.8 });
  watcher.observe(player);
}

document.querySelectorAll(".player").forEach(addControls);
