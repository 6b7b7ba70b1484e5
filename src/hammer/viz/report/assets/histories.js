// Time histories: one panel for each quantity of an element.
function historyFigure(item, asPressure) {
  // A quantity that never changes gets no panel, unless nothing changes.
  const changing = item.runs.flat().filter((curve) => item.still || !curve.still);
  const panels = [...new Set(item.runs.flat().map((curve) => curve.axis))].filter((title) => changing.some((curve) => curve.axis === title));
  const traces = [], levels = new Map();
  const end = Math.max(...item.runs.flat().map((curve) => floats(curve.time).at(-1)));
  item.runs.forEach((curves, index) => curves.filter((curve) => panels.includes(curve.axis)).forEach((curve, place) => {
    const { colour } = data.runs[index], yaxis = `y${panels.indexOf(curve.axis) + 1}`.replace(/^y1$/, "y");
    const shown = (value) => (asPressure ? (value - curve.elevation) * curve.gauge : value);
    const level = (label, value, tone, style) => levels.set(`${label} ${yaxis} ${rounded(value)}`,
      line(label, [0, end], [value, value], tone, style, { yaxis, hoverinfo: "skip", legendgroup: label }));
    traces.push(line(several ? runName(index) : plain(item.name), floats(curve.time), floats(curve.values).map(shown), colour, {
      width: 1.5, dash: runDash(index),
    }, { yaxis, legendgroup: `run${index}`, showlegend: several && place === 0 }));
    curve.missed.forEach((value) => level("Extreme between records", shown(value), colour, { width: 1.2, dash: "dot" }));
    for (const [role, head] of Object.entries(curve.levels ?? {})) {
      const [label, tone, style] = BACKDROP[role];
      level(label, shown(head), tone, style);
    }
  }));
  const limits = [...levels.values()].map((one, at, all) => ({ ...one, showlegend: all.findIndex(({ name }) => name === one.name) === at }));
  const layout = { xaxis: axis("Time (s)", { anchor: panels.length > 1 ? `y${panels.length}` : "y" }) };
  panels.forEach((title, at) => {
    const top = 1 - at / panels.length, bottom = 1 - (at + 1) / panels.length;
    const text = asPressure ? VIEWS.pressure : panels.length > 2 ? title.replace(" (", "<br>(") : title;
    layout[at ? `yaxis${at + 1}` : "yaxis"] = axis(text, { domain: [at + 1 < panels.length ? bottom + 0.04 : 0, top] });
  });
  return [[...traces, ...limits], layout];
}

for (const [name, { items }] of Object.entries(data.histories)) {
  offer(`${name}-item`, items.map((item) => item.name));
  follow([`${name}-item`, `${name}-quantity`], () => {
    const asPressure = byId(`${name}-quantity`)?.value === "pressure";
    draw(`${name}-chart`, historyFigure(items[byId(`${name}-item`).value], asPressure));
  });
}
