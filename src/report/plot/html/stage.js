// The view in three dimensions: the paths, and the two vehicles with their tether.

const stage = document.getElementById("stage");
const droneOf = (frame) => frame.tether.at(-1);
const failsAt = (frame) => film.fails && frame.t === film.worst;
const isFault = (frame) =>
  frame.slack < 0 || frame.gap?.[0] === 0 || frame.headroom < 0 ||
  (film.is_driven && failsAt(frame));

function marker(point, color, symbol, diameter) {
  const style = { color, symbol, size: diameter, line: { color: "white", width: 1 } };
  return { type: "scatter3d", mode: "markers", ...columns([point]), marker: style };
}

// The tether's shadow and a plumb line from the drone tell the eye how far off and how high both are.
function shadowOf(frame) {
  const STEPS = 40;
  const [from, to] = [frame.robot, droneOf(frame)];
  const shadow = Array.from({ length: STEPS + 1 }, (_, step) => {
    const place = [0, 1].map((axis) => from[axis] + ((to[axis] - from[axis]) * step) / STEPS);
    const z = groundAt(place);
    return z === null ? null : lifted([...place, z], 2);
  });
  return [...shadow, to];
}

// From the nearest point of an obstacle to the tether.
function gapOf({ gap, tether }) {
  if (!gap) return [null];
  const feet = tether.slice(1).map((to, index) => {
    const [from, step] = [tether[index], minus(to, tether[index])];
    const share = Math.max(0, Math.min(dot(minus(gap[1], from), step) / dot(step, step) || 0, 1));
    return from.map((at, axis) => at + step[axis] * share);
  });
  const distance = (foot) => Math.hypot(...minus(foot, gap[1]));
  return [gap[1], feet.reduce((a, b) => (distance(a) <= distance(b) ? a : b))];
}

// The traces that move, each under the name by which plotly knows it.
function movingTraces(frame) {
  const tether = [frame.robot, ...frame.tether];
  const traces = {
    shadow: line(shadowOf(frame), COLOURS.shadow, 2),
    tether: line(tether, isFault(frame) ? COLOURS.fault : COLOURS.tether, 8),
    robot: marker(lifted(frame.robot, 4), COLOURS.robot, "circle", 6),
    drone: marker(droneOf(frame), COLOURS.drone, "diamond", 6),
    gap: line(gapOf(frame), COLOURS.gap, 4),
    nearest: marker(frame.gap?.[1] ?? null, COLOURS.gap, "circle", 4),
  };
  return Object.entries(traces).map(([uid, trace]) => ({ ...trace, uid }));
}

function pathEntries() {
  const driven = film.is_driven ? film.frames.map(({ robot }) => lifted(robot, 3)) : [];
  const failure = marker(droneOf(film.frames.find(failsAt) ?? film.frames[0]), COLOURS.fault, "x", 5);
  return [
    ...(film.fails ? [[null, failure]] : []),
    [film.other?.label, line(film.other?.points ?? [], COLOURS.other, 3, { dash: "dash" })],
    [film.drone.label, line(film.drone.points, COLOURS.drone, 3)],
    ["robot", line(driven, COLOURS.robot, 5)],
  ];
}

function addToLegend(label, colour, height) {
  const [entry, swatch] = ["span", "i"].map((tag) => document.createElement(tag));
  Object.assign(swatch.style, { background: colour, height: `${height}px` });
  entry.append(swatch, label);
  document.getElementById("legend").append(entry);
}

// An axis of true coordinates, although what is drawn is measured from `zero`.
function axis(index, zero) {
  const step = roundStep(width / 10);
  const ticks = [];
  for (let count = Math.ceil(least[index] / step); count * step <= greatest[index]; count++) {
    ticks.push(count * step);
  }
  return {
    title: { text: `${"xyz"[index]} (m)` }, range: [least[index] - zero, greatest[index] - zero],
    tickvals: ticks.map((tick) => tick - zero), ticktext: ticks.map(String),
    showspikes: false, zeroline: false, gridcolor: "#eee", color: "#777", tickangle: 0,
  };
}

const shapeOfStage = () => stage.clientWidth / stage.clientHeight;

function setCamera(view, frame) {
  return Plotly.relayout(stage, { "scene.camera": camera(view, frame, shapeOfStage()) });
}

function seeThrough(isOn) {
  const solids = stage.data.flatMap((trace, index) => (trace.meta ? [index] : []));
  const opacity = solids.map((index) => (isOn ? stage.data[index].meta.faint : 1));
  return Plotly.restyle(stage, { opacity }, solids);
}

// `Plotly.restyle` would build every mesh anew for each frame. So the few traces that move are
// handed straight to the scene. That is not plotly's public interface; the browser test covers it.
function moveTo(frame) {
  const scene = stage._fullLayout.scene._scene;
  for (const { uid, x, y, z, line } of movingTraces(frame)) {
    const [given, drawn] = [stage.data.find((trace) => trace.uid === uid), scene?.traces[uid]];
    Object.assign(given, { x, y, z }, line && { line });
    if (!drawn) continue;
    Object.assign(drawn.data.line ?? {}, line);
    drawn.update(Object.assign(drawn.data, { x, y, z }));
  }
  scene?.glplot?.redraw();
}

function setUpStage(frame, isSeeThrough) {
  const entries = [...pathEntries(), ...sceneryEntries()].filter(([, trace]) => trace.x.length > 0);
  addToLegend("tether", COLOURS.tether, 5);
  addToLegend("its shadow", COLOURS.shadow, 1);
  for (const [label, trace] of entries) {
    if (label) addToLegend(label, trace.color ?? trace.line.color, trace.line ? 3 : 12);
    if (trace.meta && isSeeThrough) trace.opacity = trace.meta.faint;
  }
  if (hasGaps) addToLegend("gap to the nearest obstacle", COLOURS.gap, 3);
  // Only now, with the legend above it, has the stage its size.
  const [x, y, z] = size.map((side) => side / width);
  const scene = {
    xaxis: axis(0, least[0]), yaxis: axis(1, least[1]), zaxis: axis(2, 0),
    aspectmode: "manual", aspectratio: { x, y, z }, camera: camera("whole", frame, shapeOfStage()),
    dragmode: "turntable", hovermode: false, annotations: nameTags(),
  };
  const traces = [...entries.map(([, trace]) => trace), ...movingTraces(frame)];
  const layout = { scene, showlegend: false, margin: { l: 0, r: 0, t: 0, b: 0 } };
  return Plotly.newPlot(stage, traces, layout, { responsive: true, displayModeBar: false });
}
