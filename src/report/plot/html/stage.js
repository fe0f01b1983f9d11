// The view in three dimensions: the paths, the two vehicles with their tether, and the camera.

const stage = document.getElementById("stage");
const droneOf = (frame) => frame.tether.at(-1);
const isFault = (frame) =>
  frame.slack < 0 || frame.gap?.[0] === 0 || (film.fails && frame.t === film.worst);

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

// The traces that move, each under the name by which plotly knows it.
function movingTraces(frame) {
  const tether = [frame.robot, ...frame.tether];
  const traces = {
    shadow: line(shadowOf(frame), COLOURS.shadow, 2),
    tether: line(tether, isFault(frame) ? COLOURS.fault : COLOURS.tether, 8),
    robot: marker(lifted(frame.robot, 4), COLOURS.robot, "square", 8),
    drone: marker(droneOf(frame), COLOURS.drone, "diamond", 7),
    nearest: marker(frame.gap?.[1] ?? null, COLOURS.gap, "circle", 5),
  };
  return Object.entries(traces).map(([uid, trace]) => ({ ...trace, uid }));
}

function pathEntries() {
  const driven = film.is_driven ? film.frames.map(({ robot }) => lifted(robot, 3)) : [];
  return [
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
  return swatch;
}

// An axis of true coordinates, although what is drawn is measured from `zero`.
function axis(index, zero) {
  const power = 10 ** Math.floor(Math.log10(width / 8));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= width / 10);
  const ticks = [];
  for (let count = Math.ceil(least[index] / step); count * step <= greatest[index]; count++) {
    ticks.push(count * step);
  }
  return {
    title: { text: `${"xyz"[index]} (m)` }, range: [least[index] - zero, greatest[index] - zero],
    tickvals: ticks.map((tick) => tick - zero), ticktext: ticks.map(String),
    showspikes: false, zeroline: false, gridcolor: "#eee", color: "#777",
  };
}

// The camera's space has the middle of the view at zero, and the view's width as its unit.
function camera(view, frame) {
  const inSpace = (point) => point.map((at, axis) => (at - least[axis] - size[axis] / 2) / width);
  const [robot, drone] = [frame.robot, droneOf(frame)].map(inSpace);
  const span = drone.map((at, axis) => at - robot[axis]);
  const looking = (centre, bearing, rise, distance) => {
    const level = Math.cos(rise);
    const away = [Math.cos(bearing) * level, Math.sin(bearing) * level, Math.sin(rise)];
    const [eye, center] = [centre.map((at, axis) => at + away[axis] * distance), centre];
    const named = ([x, y, z]) => ({ x, y, z });
    return { eye: named(eye), center: named(center), up: named([0, 0, 1]) };
  };
  const shape = Math.min(1, stage.clientWidth / stage.clientHeight / 1.6);
  const whole = (0.55 + 0.62 * Math.hypot(...size) / width) / shape;
  if (view === "above") return looking([0, 0, 0], -Math.PI / 2, 1.57, whole * 1.15);
  // Of the tether's two sides, take the one that is nearer the edge, where less is in the way.
  const middle = robot.map((at, axis) => at + span[axis] / 2);
  const side = Math.sign(span[0] * middle[1] - span[1] * middle[0]) || -1;
  const across = Math.atan2(span[1], span[0]) + (side * Math.PI) / 2;
  if (view === "side") return looking(middle, across, 0.15, (0.1 + 1.5 * Math.hypot(...span)) / shape);
  return looking([0, 0, -0.08], across + side * 0.35, 0.5, whole);
}

function setCamera(view, frame) {
  return Plotly.relayout(stage, { "scene.camera": camera(view, frame) });
}

function seeThrough(isOn) {
  const solids = stage.data.flatMap((trace, index) => (trace.meta === "site" ? [index] : []));
  return Plotly.restyle(stage, { opacity: isOn ? 0.25 : 1 }, solids);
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
    if (trace.meta === "site" && isSeeThrough) trace.opacity = 0.25;
  }
  if (film.frames.some(({ gap }) => gap)) {
    const dot = addToLegend("nearest point of the site", COLOURS.gap, 9);
    Object.assign(dot.style, { width: "9px", borderRadius: "50%" });
  }
  const [x, y, z] = size.map((side) => side / width);
  const scene = {
    xaxis: axis(0, least[0]), yaxis: axis(1, least[1]), zaxis: axis(2, 0),
    aspectmode: "manual", aspectratio: { x, y, z }, camera: camera("whole", frame),
    dragmode: "turntable", hovermode: false, annotations: nameTags(),
  };
  const traces = [...entries.map(([, trace]) => trace), ...movingTraces(frame)];
  const layout = { scene, showlegend: false, margin: { l: 0, r: 0, t: 0, b: 0 } };
  return Plotly.newPlot(stage, traces, layout, { responsive: true, displayModeBar: false });
}
