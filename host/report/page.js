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

function poseAt(poses, time) {
  const [, x, y, heading] = poses[indexAt(poses.map((pose) => pose[0]), time)];
  return [x, y, Math.cos(heading), Math.sin(heading)];
}

// The latest returns of each lidar, as seen from where the chair is now.
function drawScan(view, time) {
  const { poses, returns, lasts } = view.layout.meta;
  const [x, y, cos, sin] = poseAt(poses, time);
  const seen = returns.map(([times, xs, ys]) => {
    const after = (seconds) => times.findLastIndex((each) => each <= 1000 * seconds) + 1;
    const first = after(time - lasts);
    return xs.slice(first, after(time)).map((each, n) => [each / 1000 - x, ys[first + n] / 1000 - y]);
  });
  const rights = seen.map((points) => points.map(([dx, dy]) => dx * sin - dy * cos));
  const aheads = seen.map((points) => points.map(([dx, dy]) => dx * cos + dy * sin));
  Plotly.restyle(view, { x: rights, y: aheads }, [...seen.keys()]);
}

function drawPose(map, time) {
  const { poses, outline } = map.layout.meta;
  const [x, y, cos, sin] = poseAt(poses, time);
  const xs = outline.map(([ahead, left]) => x + ahead * cos - left * sin);
  const ys = outline.map(([ahead, left]) => y + ahead * sin + left * cos);
  Plotly.restyle(map, { x: [xs], y: [ys] }, map.data.length - 1);
}

function startReplay(slider) {
  const frames = atob(replay.frames);
  const show = (time) => {
    slider.value = time;
    document.getElementById("clock").textContent = `${time.toFixed(1)} s`;
    if (frames) drawDisplay(frames, indexAt(replay.times, time));
    const cursor = { type: "line", x0: time, x1: time, y0: 0, y1: 1, yref: "paper", opacity: 0.6, line: { width: 1 } };
    Plotly.relayout(figure("Timeline"), { shapes: [cursor] });
    for (const view of document.querySelectorAll("#views .figure")) {
      (view.layout.meta.returns ? drawScan : drawPose)(view, time);
    }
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
  show(replay.start);
}

const drawn = [...document.querySelectorAll(".figure")].map((element) => {
  const { data, layout } = figures[element.dataset.heading];
  return Plotly.newPlot(element, data, layout, { responsive: true, displaylogo: false });
});
Promise.all(drawn).then(() => {
  const slider = document.getElementById("time");
  if (slider) startReplay(slider);
  document.body.dataset.ready = "true";
});
