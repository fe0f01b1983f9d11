// Where the view is seen from. The camera's space has the middle of the view at zero, and the
// view's longest side as its unit.

// plotly's camera sees 45 degrees from top to bottom.
const HALF_HEIGHT = Math.tan(Math.PI / 8);
// The share of the picture that is filled. The rest is for the axes' labels.
const FILLED = 0.88;

const inSpace = (point) => point.map((at, axis) => (at - least[axis] - size[axis] / 2) / width);
const minus = (a, b) => a.map((at, axis) => at - b[axis]);
const dot = (a, b) => a.reduce((sum, at, axis) => sum + at * b[axis], 0);

// A camera at this bearing and this rise, in radians, that is just far enough off to see the points.
function framing(points, bearing, rise, shape) {
  const [cos, sin] = [Math.cos(bearing), Math.sin(bearing)];
  const away = [cos * Math.cos(rise), sin * Math.cos(rise), Math.sin(rise)];
  const [right, up] = [[-sin, cos, 0], [-cos * Math.sin(rise), -sin * Math.sin(rise), Math.cos(rise)]];
  // Two opposite edges of the picture that touch the points fix the eye across them, and its depth.
  const [[x, depthForX], [y, depthForY]] = [[right, shape], [up, 1]].map(([across, stretch]) => {
    const slope = HALF_HEIGHT * stretch * FILLED;
    const [ahead, behind] = [1, -1].map((sign) =>
      Math.max(...points.map((point) => sign * dot(point, across) + slope * dot(point, away))));
    return [(ahead - behind) / 2, (ahead + behind) / 2 / slope];
  });
  // Where the width decides, the eye is farther off than the height asks for, and that lifts the
  // near points in the picture. Raising the eye brings them back to the middle.
  const distance = Math.max(depthForX, depthForY);
  const heights = points.map((point) => (dot(point, up) - y) / (distance - dot(point, away)));
  const raised = y + ((Math.min(...heights) + Math.max(...heights)) / 2) * distance;
  const at = (depth) => away.map((part, axis) => part * depth + right[axis] * x + up[axis] * raised);
  const depths = points.map((point) => dot(point, away));
  const centre = at((Math.min(...depths) + Math.max(...depths)) / 2);
  const named = ([x, y, z]) => ({ x, y, z });
  const eye = at(distance);
  return { eye: named(eye), center: named(centre), up: named([0, 0, 1]) };
}

// `shape` is the picture's width over its height.
function camera(view, frame, shape) {
  const [robot, drone] = [frame.robot, frame.tether.at(-1)].map(inSpace);
  const span = minus(drone, robot);
  const ends = [least, greatest];
  const corner = (index) => inSpace([0, 1, 2].map((axis) => ends[(index >> axis) & 1][axis]));
  const floor = [0, 1, 2, 3].map(corner);
  if (view === "above") return framing([...floor, corner(7)], -Math.PI / 2, 1.57, shape);

  // Of the tether's two sides, take the one that is nearer the edge, where less is in the way.
  const side = Math.sign(span[0] * robot[1] - span[1] * robot[0]) || -1;
  const across = Math.atan2(span[1], span[0]) + (side * Math.PI) / 2;
  if (view === "side") {
    const room = 0.03 + Math.hypot(...span) / 5;
    const around = (point) => [-room, room].map((by) => point.map((at) => at + by));
    return framing([robot, drone].flatMap(around), across, 0.15, shape);
  }
  // Look at the view's long side, at a slant, and from where the tether is least foreshortened.
  const broadside = size[0] >= size[1] ? -Math.PI / 2 : 0;
  const bearings = [-0.3, 0.3].flatMap((slant) => [broadside + slant, broadside + slant + Math.PI]);
  const bearing = bearings.reduce((a, b) => (Math.cos(a - across) >= Math.cos(b - across) ? a : b));
  const ground = [0, 1, 2, 3].map((index) => {
    const place = [ends[index & 1][0], ends[index >> 1][1]];
    return inSpace([...place, groundAt(place) ?? least[2]]);
  });
  return framing([...floor, ...ground, ...film.drone.points.map(inSpace)], bearing, 0.6, shape);
}
