// The strips under the slider: the slack over time, and on a site the tether's gap.

const end = film.frames.at(-1).t;
const hasGaps = film.frames.some(({ gap }) => gap);
// In pixels. `page.html` gives the slider the same margins.
const MARGIN = { l: 64, r: 24, t: 4, b: 22 };

function setUpChart(worst) {
  const x = film.frames.map(({ t }) => t);
  const curve = (yaxis, value, color) =>
    ({ yaxis, x, y: film.frames.map(value), mode: "lines", line: { color, width: 2 } });
  const level = (yaxis, y, color, dash) =>
    ({ yaxis, x: [0, end], y: [y, y], mode: "lines", line: { color, width: 1, dash } });
  const strip = (text, color, domain) =>
    ({ title: { text, font: { size: 12, color } }, domain, zeroline: false, nticks: 4 });

  const marker = { symbol: "x", size: 9, color: film.fails ? COLOURS.fault : "#222" };
  const traces = [
    level("y", 0, COLOURS.fault),
    level("y", data.margin, "#777", "dot"),
    curve("y", ({ slack }) => slack, COLOURS.tether),
    { x: [worst.t], y: [worst.slack], mode: "markers", marker, cliponaxis: false },
  ];
  const layout = {
    margin: { ...MARGIN, autoexpand: false },
    showlegend: false,
    xaxis: { range: [0, end], ticksuffix: " s", anchor: "free", position: 0, zeroline: false },
    yaxis: strip("slack (m)", COLOURS.tether, [hasGaps ? 0.48 : 0, 1]),
  };
  if (hasGaps) {
    traces.push(level("y2", 0, COLOURS.fault), level("y2", data.clearance, "#777", "dot"));
    traces.push(curve("y2", ({ gap }) => gap && gap[0], COLOURS.gap));
    layout.yaxis2 = strip("gap (m)", "#a87400", [0, 0.42]);
  }
  document.getElementById("timeline").style.height = `${hasGaps ? 160 : 110}px`;
  return Plotly.newPlot("chart", traces, layout, { staticPlot: true, responsive: true });
}
