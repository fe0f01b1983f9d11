// The strips under the slider: the slack over time, and on a site the tether's gap and its height
// above the terrain.

const end = film.frames.at(-1).t;
const hasGaps = film.frames.some(({ gap }) => gap);
const hasHeadroom = film.frames.some(({ headroom }) => headroom !== null);
// In pixels. `page.html` gives the slider the same margins.
const MARGIN = { l: 84, r: 24, t: 4, b: 22 };

function setUpChart(worst) {
  const x = film.frames.map(({ t }) => t);
  const curve = (yaxis, value, color) =>
    ({ yaxis, x, y: film.frames.map(value), mode: "lines", line: { color, width: 2 } });
  const level = (yaxis, y, color, dash) =>
    ({ yaxis, x: [0, end], y: [y, y], mode: "lines", line: { color, width: 1, dash } });
  const strips = [
    ["slack", COLOURS.tether, data.margin, ({ slack }) => slack],
    hasGaps && ["gap", "#b37a00", data.clearance, ({ gap }) => gap && gap[0]],
    hasHeadroom && ["above<br>ground", "#7a6230", data.clearance, ({ headroom }) => headroom],
  ].filter(Boolean);

  const marker = { symbol: "x", size: 9, color: film.fails ? COLOURS.fault : "#222" };
  const traces = [{ x: [worst.t], y: [worst.slack], mode: "markers", marker, cliponaxis: false }];
  const layout = {
    margin: { ...MARGIN, autoexpand: false },
    showlegend: false,
    xaxis: { range: [0, end], ticksuffix: " s", anchor: "free", position: 0, zeroline: false },
  };
  strips.forEach(([text, color, least, value], index) => {
    const [number, top] = [index === 0 ? "" : index + 1, 1 - index / strips.length];
    const id = `y${number}`;
    traces.push(level(id, least, "#777", "dot"), level(id, 0, COLOURS.fault), curve(id, value, color));
    layout[`yaxis${number}`] = {
      title: { text, font: { size: 12, color } }, ticksuffix: " m", nticks: 4, zeroline: false,
      domain: [Math.max(0, top - 0.8 / strips.length), top],
    };
  });
  document.getElementById("timeline").style.height = `${55 + 48 * strips.length}px`;
  return Plotly.newPlot("chart", traces, layout, { staticPlot: true, responsive: true });
}
