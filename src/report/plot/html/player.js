// Time: the slider and the buttons. The page starts here.

const byId = (id) => document.getElementById(id);
const [slider, playButton] = [byId("slider"), byId("play")];
// A flight plays in real time, but in no more than this many seconds.
const LONGEST_PLAY = 30;

const frameAt = (t) =>
  film.frames.reduce((best, frame) => (Math.abs(frame.t - t) < Math.abs(best.t - t) ? frame : best));
let shown = frameAt(film.worst);
let nextPaint = null;

function describe(frame) {
  const { t, robot, slack, gap, headroom } = frame;
  const parts = [
    `${t.toFixed(1)} s`,
    `robot at (${robot.map((at) => at.toFixed(2)).join(", ")})`,
    slack < 0 ? `${(-slack).toFixed(2)} m too short` : `slack ${slack.toFixed(2)} m`,
    ...(gap ? [`gap ${gap[0].toFixed(2)} m`] : []),
    ...(headroom === null ? [] : [`${headroom.toFixed(2)} m above ground`]),
  ];
  byId("readout").textContent = parts.join(" · ");
  byId("readout").className = isFault(frame) || failsAt(frame) ? "fault" : "";
  const across = `(100% - ${MARGIN.l + MARGIN.r}px) * ${t / end || 0}`;
  byId("cursor").style.left = `calc(${MARGIN.l}px + ${across})`;
}

function show(t) {
  shown = frameAt(t);
  slider.value = t;
  describe(shown);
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

async function start() {
  document.title = byId("title").textContent = data.title;
  byId("refusal").textContent = data.refusal ?? "";
  byId("caveat").textContent = film.caveat ?? "";
  const help = "Drag to turn the view, scroll to zoom, and drag with the right button to move it.";
  byId("notes").textContent = [...scenery.notes, help].join(" ");
  byId("jump").textContent = film.fails ? "Where it fails" : "Worst moment";
  slider.max = end;
  slider.value = shown.t;
  const hasSolids = scenery.blocks.length + scenery.obstacles.length > 0;
  byId("see-through").disabled = !hasSolids;
  byId("see-through").checked = hasSolids;
  describe(shown);
  await setUpChart(shown);
  await setUpStage(shown, hasSolids);

  slider.oninput = () => goTo(slider.valueAsNumber);
  playButton.onclick = () => (nextPaint === null ? play() : pause());
  byId("jump").onclick = () => goTo(film.worst);
  byId("view").oninput = () => setCamera(byId("view").value, shown);
  byId("see-through").onchange = ({ target }) => seeThrough(target.checked);
  byId("timeline").onclick = ({ clientX }) => {
    const { left, width } = byId("timeline").getBoundingClientRect();
    goTo(((clientX - left - MARGIN.l) / (width - MARGIN.l - MARGIN.r)) * end);
  };
}

const started = start();
