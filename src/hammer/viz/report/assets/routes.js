// Charts along a route: the worst envelope, and that of each run.
const LABEL = 11, LEADER = 14, SYMBOL = 11;  // px
const VIEWS = {
  head: `Head (${units.length})`, pressure: `Pressure (${units.pressure})`, surge: `Change from steady (${units.length})`,
};
const chosenRoute = () => data.routes[byId("route").value];

// The sections of an axis are those of RouteAxis in chainage.py, and so are its ticks.
function chainageText(value) {
  const digits = units.length === "ft" ? 2 : 3, whole = Math.round(Math.abs(value));
  const sign = value < 0 && whole ? "-" : "";
  return `${sign}${Math.floor(whole / 10 ** digits)}+${String(whole % 10 ** digits).padStart(digits, "0")}`;
}

function chainageAt({ sections, span }, x) {
  const slack = 1e-6 * Math.max(...span.map(Math.abs));
  const [start, , first, sign] = sections.find(([a, b]) => a - slack <= x && x <= b + slack) ?? [];
  return sign ? chainageText(first + sign * (x - start)) : "";
}

function chainageTicks({ sections }, [low, high]) {
  const rough = Math.max((high - low) / (onPhone() ? 5 : 11), 1), decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((size) => decade * size >= rough), tickvals = [], ticktext = [];
  for (const [start, end, first, sign] of sections) {
    const along = (x) => (sign * first + x - start) / step;
    for (let count = Math.ceil(along(Math.max(start, low)) - 1e-9); count <= along(Math.min(end, high)) + 1e-9; count++) {
      const x = start + count * step - sign * first;
      if (x - tickvals.at(-1) <= 0.8 * rough) continue;
      tickvals.push(x);
      ticktext.push(chainageText(sign * count * step));
    }
  }
  return { tickvals, ticktext };
}

function backdropTraces(route, view, only) {
  const lines = route.lines.filter(({ role, runs }) =>
    view in route.lines[0] && (view === "head" || role !== "pipe") && (only === undefined || runs.includes(only)));
  return lines.map((one) => {
    const [name, colour, style, symbol] = BACKDROP[one.role], alike = lines.filter(({ role }) => role === one.role);
    // Runs mostly share these lines. Where they do not, each still has one entry in the legend.
    const whose = alike[0] === one ? "" : `${runName(one.runs[0])}: `;
    return line(whose + name, floats(one.x), floats(one[view]), colour, style, {
      legendgroup: one.role, showlegend: !whose, legendrank: 2000, meta: one.role,
      ...(symbol && { mode: "markers", marker: { symbol, color: colour, size: 9 }, cliponaxis: false }),
    });
  });
}

function markTraces(route, view) {
  const marks = view === "head" ? route.marks.filter(({ symbol }) => symbol) : [];
  return [...new Set(marks.map(({ kind }) => kind))].flatMap((kind) => {
    const alike = marks.filter((mark) => mark.kind === kind);
    const marker = { symbol: alike[0].symbol, size: SYMBOL - 1, color: "#fff", line: { color: colours.pipe, width: 1.3 } };
    // Symbols at one place are stacked above the pipe: turned half round, so that their standoff lifts them.
    const stacked = {
      standoff: alike.map(({ level }) => level * SYMBOL), angle: alike.map(({ level }) => (level ? 180 : 0)),
      symbol: alike.map(({ level, symbol }) => (level ? symbol.replace("-up", "-down") : symbol)),
    };
    const entry = { name: kind, mode: "markers", x: [null], y: [null], marker, legendgroup: kind, legendrank: 3000 };
    return [entry, {
      name: kind, mode: "markers", x: alike.map(({ x }) => x), y: alike.map(({ y }) => y),
      text: alike.map(({ text }) => plain(text)), hoverinfo: "text", cliponaxis: false, legendgroup: kind, meta: "mark",
      showlegend: false, marker: { ...marker, ...stacked },
    }];
  });
}

// An unseen trace that puts the chainage into the hover label.
function chainageTrace(route, { x, y }) {
  const text = Array.from(x, (place) => chainageAt(route.axis, place));
  return { x, y, text, mode: "none", hoverinfo: "text", showlegend: false, name: "" };
}

function routeFigure(route, view, traces, { only, annotations = [] } = {}) {
  const { title, span, sections } = route.axis, { names, upright, height } = onPhone() ? route.phoneLabels : route.labels;
  const room = 0.015 * (span[1] - span[0]);  // keeps the ends' symbols off the axis
  const ticks = sections.length ? { ...chainageTicks(route.axis, span), unifiedhovertitle: { text: " " } } : {};
  const labels = names.flatMap(([x, name, shift]) => {
    const place = { x, y: 1, yref: "paper" };
    return [
      { ...place, text: "", ax: shift * LABEL, ay: -LEADER, arrowhead: 0, arrowwidth: 1, arrowcolor: GUIDE, borderpad: 0 },
      {
        ...place, text: plain(name), showarrow: false, xshift: shift * LABEL, yshift: LEADER, xanchor: "center",
        yanchor: "bottom", textangle: upright ? -90 : 0, borderpad: 0, font: { size: LABEL, color: SOFT }, name: "mark",
      },
    ];
  });
  const hover = sections.length && traces.length ? [chainageTrace(route, traces[0])] : [];
  return [[...hover, ...backdropTraces(route, view, only), ...traces, ...markTraces(route, view)], {
    xaxis: axis(title, { range: [span[0] - room, span[1] + room], autorange: span[0] === span[1], ticks: "outside", showgrid: false, ...ticks }),
    yaxis: axis(VIEWS[view], { zeroline: view !== "head", zerolinecolor: "#8c939c" }),
    annotations: [...labels, ...annotations],
    shapes: [...new Set(route.marks.map(({ x }) => x))].map((x) => ({
      type: "line", x0: x, x1: x, y0: 0, y1: 1, yref: "paper", layer: "below", line: { color: GUIDE, width: 0.8 },
    })),
    margin: { l: 64, r: 24, t: LEADER + LABEL * height + 8, b: 44 },
  }];
}

function envelopeTraces(route, view, { only, backdrop = false } = {}) {
  const alone = !several || only !== undefined;
  return route.runs.flatMap((run, index) => {
    if (!run || (only ?? index) !== index) return [];
    const x = floats(run.distance), scale = view === "pressure" ? run.gauge : 1;
    const datum = floats({ head: "", pressure: run.elevation, surge: run.head_initial }[view]);
    const y = (key) => floats(run[key]).map((head, at) => (head - (datum[at] ?? 0)) * scale);
    const own = data.runs[index].colour, tone = (single) => faint(several ? own : single, backdrop ? 0.45 : 1);
    const style = { width: backdrop ? 1 : 1.6, dash: alone ? "solid" : runDash(index) };
    const group = (shown) => ({ legendgroup: `run${index}`, showlegend: shown && !backdrop });
    return [
      line(several ? runName(index) : "Highest", x, y("head_max"), tone(colours.high), style, group(true)),
      line(several ? `${runName(index)}: lowest` : "Lowest", x, y("head_min"), tone(colours.low), style, {
        fill: "tonexty", fillcolor: faint(several ? own : "#7f93a8", alone ? 0.1 : 0.2 / data.runs.length), ...group(!several),
      }),
    ];
  });
}

// Each stretch has the colour of the run that governs it and, if it is long enough, that run's number.
function worstFigure(route, view) {
  const band = [], beyond = [], turns = new Map(), annotations = [], [left, right] = route.axis.span;
  for (const [side, name, tone] of [["max", "Highest", colours.high], ["min", "Lowest", colours.low]]) {
    const worst = route.worst[view][side], x = floats(worst.x), y = floats(worst.y), governor = [];
    for (const [run, start, end] of several ? worst.turns : []) {
      if (!turns.has(run)) turns.set(run, [[], []]);
      [x, y].forEach((values, at) => turns.get(run)[at].push(...values.subarray(start, end), null));
      for (let at = start; at < end; at++) governor[at] ??= `${rounded(y[at], 5)}, in ${runName(run)}`;
      if (x[end - 1] - x[start] < 0.05 * (right - left)) continue;
      const middle = x.findIndex((place) => place >= (x[start] + x[end - 1]) / 2);
      annotations.push({
        x: x[middle], y: y[middle], yshift: side === "max" ? 10 : -10, text: `<b>${run + 1}</b>`, showarrow: false,
        font: { size: 10, color: "#fff" }, bgcolor: data.runs[run].colour, borderpad: 1, width: 14,
      });
    }
    band.push(line(name, x, y, tone, { width: several ? 0 : 1.8 }, {
      showlegend: !several, meta: side, ...(several && { text: governor, hoverinfo: "name+text" }),
      ...(side === "min" && { fill: "tonexty", fillcolor: faint("#7f93a8", 0.12) }),
    }));
    if (!worst.beyond) continue;
    const [at, outer, inner] = worst.beyond.map(floats);
    beyond.push(line("Beyond a limit", [...at, ...at.slice().reverse()], [...outer, ...inner.reverse()], "transparent", { width: 0 }, {
      fill: "toself", fillcolor: faint(colours.rating, 0.3), hoverinfo: "skip", legendgroup: "beyond",
      showlegend: !beyond.length, legendrank: 2500,
    }));
  }
  const governing = [...turns].sort(([a], [b]) => a - b).map(([run, [x, y]]) =>
    line(`${run + 1} ${runName(run)}`, x, y, data.runs[run].colour, { width: 2.2, dash: runDash(run) }, { hoverinfo: "skip", meta: "turns" }));
  return routeFigure(route, view, [...band, ...beyond, ...governing], { annotations });
}

// Round chainages are found again for each range that the reader zooms to.
function drawRoute(id, figure) {
  return draw(id, figure).then((chart) => {
    chart.removeAllListeners("plotly_relayout");
    chart.on("plotly_relayout", (changed) => {
      const along = chosenRoute().axis;
      if (!along.sections.length || "xaxis.tickvals" in changed) return;
      const { tickvals, ticktext } = chainageTicks(along, chart.layout.xaxis.range);
      Plotly.relayout(chart, { "xaxis.tickvals": tickvals, "xaxis.ticktext": ticktext });
    });
    return chart;
  });
}

if (data.routes.length) {
  offer("route", data.routes.map((route) => route.name));
  follow(["route"], () => {
    byId("worst-note").textContent = chosenRoute().note;
    drawRoute("worst-chart", worstFigure(chosenRoute(), "head"));
  });
  follow(["route", "pressure-view"], () => {
    drawRoute("pressure-chart", worstFigure(chosenRoute(), byId("pressure-view").value));
  });
  if (several) {
    follow(["route", "envelope-quantity"], () => {
      const route = chosenRoute(), view = byId("envelope-quantity").value;
      drawRoute("envelope-chart", routeFigure(route, view, envelopeTraces(route, view)));
    });
  }
}
