// Turns the site into plotly's traces.

const data = JSON.parse(document.getElementById("data").textContent);
const { film, scenery } = data;
const [least, greatest] = scenery.bounds;
const size = greatest.map((end, axis) => end - least[axis]);
const width = Math.max(...size);

// As in the SVG, but for a darker tether, which must show through the site.
const COLOURS = {
  drone: "#0072b2", robot: "#009e73", tether: "#c2186f", fault: "#d55e00", gap: "#e69f00",
  other: "#56b4e9", shadow: "#8a8070", ground: "#e6dcc0", road: "#8f8f8f", obstacle: "#b9bec6",
  endless: "#9d8fd0", edge: "#555b63", cloud: "#8fa3b3",
};
const LIGHTING = { ambient: 0.75, diffuse: 0.4, specular: 0, fresnel: 0, facenormalsepsilon: 0 };

// The least of 1, 2 or 5 times a power of ten that is no less than `least`.
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= least);
}

// WebGL has single precision, so x and y are drawn from the least corner. A null breaks a line.
function columns(points) {
  const column = (axis, zero) => points.map((point) => point && point[axis] - zero);
  return { x: column(0, least[0]), y: column(1, least[1]), z: column(2, 0) };
}

// What lies on the ground is drawn a little above it, or the two would flicker.
const lifted = ([x, y, z], steps = 1) => [x, y, z + (steps * width) / 700];

function line(points, color, thickness, more = {}) {
  const style = { color, width: thickness, ...more };
  return { type: "scatter3d", mode: "lines", ...columns(points), line: style };
}

// The ground's z as it is drawn, or null where it is unknown.
function groundAt([x, y]) {
  const grid = scenery.terrain;
  if (!grid) return scenery.floor;
  const [[i, u], [j, v]] = [[grid.x, x], [grid.y, y]].map(([lines, at]) => {
    const steps = (at - lines[0]) / (lines[1] - lines[0]);
    const cell = Math.max(0, Math.min(Math.floor(steps), lines.length - 2));
    return [cell, steps - cell];
  });
  const [a, b, c, d] = [grid.z[j][i], grid.z[j][i + 1], grid.z[j + 1][i], grid.z[j + 1][i + 1]];
  if ([a, b, c, d].includes(null)) return null;
  return (a + (b - a) * u) * (1 - v) + (c + (d - c) * u) * v;
}

function groundTrace() {
  const level = [scenery.floor, scenery.floor];
  const [x, y] = [0, 1].map((axis) => [least[axis], greatest[axis]]);
  const grid = scenery.terrain ?? { x, y, z: [level, level] };
  const colours = scenery.terrain ? ["#f3eedb", "#c4ad7a"] : [COLOURS.ground, COLOURS.ground];
  const interval = roundStep(size[2] / 25);
  const start = Math.floor(least[2] / interval) * interval;
  const levels = { start, end: greatest[2], size: interval };
  return {
    type: "surface", showscale: false, colorscale: [[0, colours[0]], [1, colours[1]]],
    x: grid.x.map((at) => at - least[0]), y: grid.y.map((at) => at - least[1]), z: grid.z,
    lighting: { ambient: 0.8, diffuse: 0.3, specular: 0, fresnel: 0 },
    contours: { z: { show: Boolean(scenery.terrain), color: "#9c8552", ...levels } },
  };
}

// Upright prisms as one mesh. One with no top is left open, at the top of the view.
// `faint` is its opacity when the site is seen through.
function solid(prisms, color, faint) {
  const [corners, i, j, k] = [[], [], [], []];
  for (const { rings, triangles, bottom, top } of prisms) {
    const first = corners.length;
    const face = (a, b, c) => [i.push(first + a), j.push(first + b), k.push(first + c)];
    for (const ring of rings) {
      const start = corners.length - first;
      ring.forEach((corner, index) => {
        const [a, b] = [index, (index + 1) % ring.length].map((count) => start + 2 * count);
        corners.push([...corner, bottom], [...corner, roofOf(top)]);
        face(a, b, b + 1);
        face(a, b + 1, a + 1);
      });
    }
    for (let index = 0; index < triangles.length; index += 3) {
      const [a, b, c] = triangles.slice(index, index + 3).map((corner) => 2 * corner);
      if (top !== null) face(a + 1, b + 1, c + 1);
      if (isOverhead(rings[0][0], bottom)) face(c, b, a);
    }
  }
  const mesh = { type: "mesh3d", ...columns(corners), i, j, k };
  return { ...mesh, color, flatshading: true, lighting: LIGHTING, meta: { faint } };
}

const roofOf = (top) => Math.min(top ?? Infinity, greatest[2] - width / 1000);
const isOverhead = (place, bottom) => bottom > (groundAt(place) ?? bottom) + 0.05;

function edges({ rings, bottom, top }) {
  return rings.flatMap((ring) => {
    const loop = (z) => [...[...ring, ring[0]].map((corner) => [...corner, z]), null];
    const upright = (corner) => [[...corner, bottom], [...corner, roofOf(top)], null];
    // The many corners of a round thing would blacken it.
    const uprights = ring.length <= 12 ? ring.flatMap(upright) : [];
    return [...loop(bottom), ...(top === null ? [] : loop(top)), ...uprights];
  });
}

// A block may be a single point, which must still show.
function blockAsPrism([lo, hi]) {
  const growth = lo.map((end, axis) => Math.max(0, width / 400 - (hi[axis] - end)) / 2);
  const [x0, y0, bottom] = lo.map((end, axis) => end - growth[axis]);
  const [x1, y1, top] = hi.map((end, axis) => end + growth[axis]);
  const rings = [[[x0, y0], [x1, y0], [x1, y1], [x0, y1]]];
  return { rings, triangles: [0, 1, 2, 0, 2, 3], bottom, top };
}

// Each entry is a label for the legend, or null, and a trace.
function sceneryEntries() {
  const { blocks, road } = scenery;
  // An obstacle that stands on the ground goes down to it, however low that is.
  const lowest = scenery.terrain ? least[2] + width / 1000 : scenery.floor;
  const obstacles = scenery.obstacles.map((prism) => ({ ...prism, bottom: prism.bottom || lowest }));
  const inTheWay = obstacles.filter(({ is_in_the_way }) => is_in_the_way);
  const others = obstacles.filter(({ is_in_the_way }) => !is_in_the_way);
  const endless = others.filter(({ top }) => top === null);
  const cloud = solid(blocks.map(blockAsPrism), COLOURS.cloud, 0.1);
  const paved = road.flatMap((stretch) => [...stretch.map((point) => lifted(point)), null]);
  return [
    [null, groundTrace()],
    ["road", line(paved, COLOURS.road, 9)],
    ["obstacle", solid(others.filter(({ top }) => top !== null), COLOURS.obstacle, 0.25)],
    ["obstacle with no top", solid(endless, COLOURS.endless, 0.3)],
    ["in the way", solid(inTheWay, COLOURS.fault, 0.3)],
    [null, line(obstacles.flatMap(edges), COLOURS.edge, 1.5)],
    ["cloud", cloud],
  ];
}

// plotly reads a few tags and entities in a text, so a name has neither.
function nameTags() {
  const MOST = 12;
  const escaped = (name) => name.replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);
  return scenery.obstacles.filter(({ name }) => name).slice(0, MOST).map(({ name, rings, top }) => {
    const middle = (axis) =>
      rings[0].reduce((sum, corner) => sum + corner[axis], 0) / rings[0].length - least[axis];
    const place = { x: middle(0), y: middle(1), z: roofOf(top ?? least[2] + size[2] / 2) };
    const style = { showarrow: false, yshift: 9, font: { size: 12, color: "#444" } };
    return { ...place, ...style, text: escaped(name), bgcolor: "rgba(255,255,255,0.55)" };
  });
}
