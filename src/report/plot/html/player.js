// Time: the slider, the buttons, and the chart of the slack.

const byId = (id) => document.getElementById(id);
const [slider, playButton] = [byId("slider"), byId("play")];
const end = film.frames.at(-1).t;
// The chart's margins, in pixels. `page.html` gives the slider the same.
const MARGIN = { l: 64, r: 24, t: 4, b: 22 };
// A flight plays in real time, but in no more than this many seconds.
const LONGEST_PLAY = 30;

const frameAt = (t) =>
  film.frames.reduce((best, frame) => (Math.abs(frame.t - t) < Math.abs(best.t - t) ? frame : best));
let shown = frameAt(film.worst);
let nextPaint = null;

function show(t) {
  shown = frameAt(t);
  slider.value = t;
  const { robot, slack, gap } = shown;
  const parts = [
    `${shown.t.toFixed(1)} s`,
    `robot at (${robot.map((at) => at.toFixed(2)).join(", ")})`,
    slack < 0 ? `${(-slack).toFixed(2)} m too short` : `slack ${slack.toFixed(2)} m`,
    ...(gap ? [`gap ${gap[0].toFixed(2)} m`] : []),
  ];
  byId("readout").textContent = parts.join(" · ");
  byId("readout").className = isFault(shown) ? "fault" : "";
  const across = `(100% - ${MARGIN.l + MARGIN.r}px) * ${shown.t / end || 0}`;
  byId("cursor").style.left = `calc(${MARGIN.l}px + ${across})`;
  moveTo(shown);
  if (byId("view").value === "side" && nextPaint === null) setCamera("side", shown);
}

function pause() {
  cancelAnimationFrame(nextPaint);
  nextPaint = null;
  playButton.textContent = "Play";
}

function play() {
  const [from, began] = [shown.t < end ? shown.t : 0, performance.now()];
  const paint = () => {
    const t = from + ((performance.now() - began) / 1000) * Math.max(1, end / LONGEST_PLAY);
    show(Math.min(t, end));
    if (t < end) nextPaint = requestAnimationFrame(paint);
    else pause();
  };
  playButton.textContent = "Pause";
  nextPaint = requestAnimationFrame(paint);
}

function goTo(t) {
  pause();
  show(Math.max(0, Math.min(t, end)));
}

function setUpChart() {
  const x = film.frames.map(({ t }) => t);
  const curve = (name, y, color) => ({ name, x, y, mode: "lines", line: { color, width: 2 } });
  const level = (name, y, color, dash) =>
    ({ name, x: [0, end], y: [y, y], mode: "lines", line: { color, width: 1, dash } });
  const traces = [
    curve("slack", film.frames.map(({ slack }) => slack), COLOURS.tether),
    { ...level("none left", 0, COLOURS.fault), showlegend: false },
  ];
  if (data.margin > 0) traces.push(level("margin", data.margin, COLOURS.tether, "dot"));
  if (film.frames.some(({ gap }) => gap)) {
    traces.push(curve("gap to the site", film.frames.map(({ gap }) => gap && gap[0]), COLOURS.gap));
    traces.push(level("clearance", data.clearance, COLOURS.gap, "dot"));
  }
  const mark = { symbol: "x", size: 9, color: film.fails ? COLOURS.fault : "#222" };
  const worst = { x: [shown.t], y: [shown.slack], mode: "markers", marker: mark };
  traces.push({ ...worst, name: film.fails ? "fails here" : "worst moment" });
  const layout = {
    margin: { ...MARGIN, autoexpand: false },
    xaxis: { range: [0, end], ticksuffix: " s" },
    yaxis: { ticksuffix: " m", zeroline: false },
    legend: { orientation: "h", x: 1, xanchor: "right", y: 1, bgcolor: "rgba(255,255,255,0.75)" },
  };
  return Plotly.newPlot("chart", traces, layout, { staticPlot: true, responsive: true });
}

async function start() {
  document.title = byId("title").textContent = data.title;
  byId("refusal").textContent = data.refusal ?? "";
  const help = "Drag to turn the view, scroll to zoom, and drag with the right button to move it.";
  byId("notes").textContent = [...film.notes, ...scenery.notes, help].join(" ");
  byId("jump").textContent = film.fails ? "Where it fails" : "Worst moment";
  slider.max = end;
  const hasSolids = scenery.blocks.length > 0 || scenery.obstacles.some(({ top }) => top !== null);
  byId("see-through").disabled = !hasSolids;
  byId("see-through").checked = hasSolids;
  await setUpChart();
  await setUpStage(shown, hasSolids);
  await Plotly.Plots.resize(stage);

  slider.oninput = () => goTo(slider.valueAsNumber);
  playButton.onclick = () => (nextPaint === null ? play() : pause());
  byId("jump").onclick = () => goTo(film.worst);
  byId("view").onchange = ({ target }) => setCamera(target.value, shown);
  byId("see-through").onchange = ({ target }) => seeThrough(target.checked);
  byId("timeline").onclick = ({ clientX }) => {
    const { left, width } = byId("timeline").getBoundingClientRect();
    goTo(((clientX - left - MARGIN.l) / (width - MARGIN.l - MARGIN.r)) * end);
  };
  show(film.worst);
}

const started = start();
