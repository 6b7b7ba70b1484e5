// The map: pipes of one shade share a trace, which keeps tens of thousands of them quick without WebGL.
const SHADES = colours.shades;
const SYMBOLS = { "Reservoir or tank": "square", Pump: "circle", Turbine: "cross", Valve: "x", Protection: "diamond", Leak: "triangle-down" };

// Each break in a line costs an SVG element, so pipes that touch are walked as one line, retracing its steps.
function walk(pipes, ends) {
  const x = [], y = [], exits = new Map(), left = new Set(pipes);
  const place = (end) => `${ends[2 * end]} ${ends[2 * end + 1]}`;
  for (const end of pipes.flatMap((pipe) => [2 * pipe, 2 * pipe + 1])) {
    if (!exits.get(place(end))?.push(end)) exits.set(place(end), [end]);
  }
  for (const first of left) {
    for (const trail = [2 * first]; trail.length; ) {
      const here = trail.at(-1), way = exits.get(place(here)).find((end) => left.has(end >> 1));
      x.push(ends[2 * here]);
      y.push(ends[2 * here + 1]);
      if (way === undefined) trail.pop();
      else if (left.delete(way >> 1)) trail.push(way ^ 1);
    }
    x.push(null);
    y.push(null);
  }
  return [x, y];
}

const mapNote = (run) => (data.maps.plans[run.plan].schematic ? "The case has no coordinates, so this is a schematic: not to scale." : "");

function mapFigure(run, key) {
  const plan = data.maps.plans[run.plan], ends = floats(plan.ends), values = floats(run[key]);
  // Every run has the same scale, and the worse end of it is red.
  const all = data.maps.runs.flatMap((other) => Array.from(floats(other[key])));
  const low = all.reduce((a, b) => Math.min(a, b)), high = all.reduce((a, b) => Math.max(a, b), low + 1e-6);
  const severity = (value) => (key === "min" ? high - value : value - low) / (high - low);
  const width = values.length > 2000 ? 1.3 : 3.5;
  const shaded = SHADES.map(() => []);
  const middles = line("", [], [], "transparent", {}, { mode: "none", text: [], showlegend: false, hoverinfo: "text" });
  values.forEach((value, at) => {
    const [x0, y0, x1, y1] = ends.subarray(4 * at, 4 * at + 4);
    shaded[Math.min(Math.floor(severity(value) * SHADES.length) || 0, SHADES.length - 1)].push(at);
    middles.x.push((x0 + x1) / 2);
    middles.y.push((y0 + y1) / 2);
    middles.text.push(`Pipe ${plain(plan.pipes[at])}<br>${rounded(value)} ${units.pressure}`);
  });
  const pipes = SHADES.map((shade, at) =>
    line("", ...walk(shaded[at], ends), shade, { width }, { showlegend: false, hoverinfo: "skip", meta: "pipes" }));
  const fittings = Object.entries(run.fittings).map(([kind, places]) => ({
    name: kind, mode: "markers", x: places.map((p) => p[1]), y: places.map((p) => p[2]), hoverinfo: "text",
    text: places.map((p) => plain(p[0])),
    marker: { symbol: SYMBOLS[kind], size: 10, color: "#fff", line: { color: colours.pipe, width: 1.5 } },
  }));
  const ordered = key === "min" ? [...SHADES].reverse() : SHADES, spot = run.worst[key];
  const scale = {
    x: [ends[0]], y: [ends[1]], mode: "markers", showlegend: false, hoverinfo: "skip",
    marker: {
      size: 0.1, color: [low], cmin: low, cmax: high, showscale: true,
      colorscale: ordered.flatMap((shade, at) => [[at / ordered.length, shade], [(at + 1) / ordered.length, shade]]),
      colorbar: { title: { text: `${data.maps.titles[key]} (${units.pressure})`, side: "right" }, thickness: 14, outlinewidth: 0 },
    },
  };
  const ring = spot && {
    name: data.maps.titles[key], x: [spot[0]], y: [spot[1]], mode: "markers", hoverinfo: "skip",
    marker: { symbol: "circle-open", size: 20, color: "#000", line: { width: 2 } },
  };
  return [[...pipes, middles, ...fittings, scale, ...(ring ? [ring] : [])], {
    hovermode: "closest", uirevision: run.plan + 1, margin: { l: 8, r: 8, t: 30, b: 8 },
    xaxis: { visible: false }, yaxis: { visible: false, scaleanchor: plan.schematic ? false : "x" },
  }];
}

if (data.maps) {
  offer("map-run", data.maps.runs.map(({ run }) => data.runs[run].name));
  follow(["map-extreme", "map-run"], () => {
    const run = data.maps.runs[byId("map-run").value];
    byId("map-note").textContent = mapNote(run);
    draw("map-chart", mapFigure(run, byId("map-extreme").value));
  });
}
