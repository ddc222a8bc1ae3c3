// Draws the figures, and replays the display and the chair from the slider.
"use strict";

const { figures, replay } = JSON.parse(document.getElementById("data").textContent);
const figure = (heading) => document.querySelector(`.figure[data-heading="${heading}"]`);

// The index of the last of these rising times that is at or before `time`.
const indexAt = (times, time) => Math.max(0, times.findLastIndex((each) => each <= time));

function drawDisplay(frames, index) {
  const context = document.getElementById("display").getContext("2d");
  const image = context.createImageData(128, 64);
  for (let y = 0; y < 64; y++) {
    for (let x = 0; x < 128; x++) {
      const lit = (frames.charCodeAt(1024 * index + 128 * (y >> 3) + x) >> (y & 7)) & 1;
      image.data.set(lit ? [24, 36, 22, 255] : [198, 216, 150, 255], 4 * (128 * y + x));
    }
  }
  context.putImageData(image, 0, 0);
}

function drawChair(time) {
  const [, x, y, heading] = replay.path[indexAt(replay.path.map((pose) => pose[0]), time)];
  const angles = Array.from({ length: 25 }, (_, n) => heading + (n * Math.PI) / 12);
  const outline = (centre, along) => [centre, ...angles.map((a) => centre + replay.radius * along(a))];
  const map = figure("Map");
  Plotly.restyle(map, { x: [outline(x, Math.cos)], y: [outline(y, Math.sin)] }, map.data.length - 1);
}

function startReplay(slider) {
  const frames = atob(replay.frames);
  const show = (time) => {
    slider.value = time;
    document.getElementById("clock").textContent = `${time.toFixed(1)} s`;
    drawDisplay(frames, indexAt(replay.times, time));
    const cursor = { type: "line", x0: time, x1: time, y0: 0, y1: 1, yref: "paper", opacity: 0.6, line: { width: 1 } };
    Plotly.relayout(figure("Timeline"), { shapes: [cursor] });
    if (replay.path.length) drawChair(time);
  };
  slider.addEventListener("input", () => show(slider.valueAsNumber));
  figure("Timeline").on("plotly_click", (click) => show(click.points[0].x));

  const button = document.getElementById("play");
  let timer = null;
  const pause = () => {
    timer = clearInterval(timer);
    button.textContent = "Play";
  };
  button.addEventListener("click", () => {
    if (timer) return pause();
    const from = slider.valueAsNumber < replay.end ? slider.valueAsNumber : 0;
    const began = performance.now() - 1000 * from;
    button.textContent = "Pause";
    timer = setInterval(() => {
      show(Math.min(replay.end, (performance.now() - began) / 1000));
      if (slider.valueAsNumber >= replay.end - 1e-6) pause();
    }, 120);
  });
  slider.addEventListener("pointerdown", pause);
  show(0);
}

const drawn = [...document.querySelectorAll(".figure")].map((element, n) =>
  Plotly.newPlot(element, figures[n].data, figures[n].layout, { responsive: true, displaylogo: false }),
);
Promise.all(drawn).then(() => {
  const slider = document.getElementById("time");
  if (slider) startReplay(slider);
  document.body.dataset.ready = "true";
});
