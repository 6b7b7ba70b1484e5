// On paper nothing can be chosen or unfolded, so the charts are drawn again: one of each, at the page's width.
const PAGE_WIDTH = 680;  // px, within the margins of both A4 and Letter
const MOST_PRINTED = { nodes: 8, links: 3, equipment: 24 };

function printFigure(holder, caption, [traces, layout], height, note) {
  const figure = holder.appendChild(document.createElement("figure"));
  const [title, chart] = ["figcaption", "div"].map((tag) => figure.appendChild(document.createElement(tag)));
  title.textContent = caption;
  if (note) Object.assign(figure.appendChild(document.createElement("p")), { className: "note", textContent: note });
  // A long legend takes rows of its own, and must not take them from the chart.
  const entries = traces.filter(({ showlegend }) => showlegend !== false).map(({ name }) => name.length * 6 + 50);
  const rows = Math.ceil(entries.length / Math.max(Math.floor((PAGE_WIDTH - 90) / Math.max(...entries, 1)), 1));
  const margin = { l: 64, r: 24, t: 8, b: 44, ...layout.margin };
  const size = { width: PAGE_WIDTH, height: Math.min(height + margin.t + 19 * rows, 860), margin };
  const { legend, ...rest } = frame(10);
  Plotly.newPlot(chart, traces, { ...rest, ...layout, ...size, legend: { ...legend, maxheight: 0.6 } }, {
    staticPlot: true, typesetMath: false,
  });
}

function printRoutes() {
  const subject = several ? "Worst envelope" : "Envelope";
  for (const route of data.routes) {
    printFigure(byId("worst-paper"), `${subject} of head. ${route.name}`, worstFigure(route, "head"), 290, route.note);
    printFigure(byId("worst-paper"), `${subject} of pressure. ${route.name}`, worstFigure(route, "pressure"), 230);
  }
  const route = several && data.routes.length && chosenRoute();
  route.runs?.forEach((run, only) => {
    if (!run) return;
    const figure = routeFigure(route, "head", envelopeTraces(route, "head", { only }), { only });
    printFigure(byId(`run${only}-paper`), `Envelope of head. ${route.name}`, figure, 230);
  });
}

function printHistories() {
  for (const [name, { items }] of Object.entries(data.histories)) {
    const moving = items.filter(({ still, spare }) => !still && !spare), idle = items.filter(({ still }) => still);
    const chosen = new Set([...moving.slice(0, MOST_PRINTED[name]), items[byId(`${name}-item`).value]]);
    for (const item of chosen) {
      const figure = historyFigure(item, name === "nodes"), panels = Object.keys(figure[1]).length - 1;
      printFigure(byId(`${name}-paper`), item.caption ?? item.name, figure, panels > 1 ? 60 + 85 * panels : 200);
    }
    if (chosen.size < items.length) {
      const unchanged = idle.length && idle.length <= 12 ? ` Nothing changes at: ${idle.map((item) => item.name).join("; ")}.` : "";
      const textContent = `${chosen.size} of ${items.length} are printed. The HTML file has the others.${unchanged}`;
      Object.assign(byId(`${name}-paper`).appendChild(document.createElement("p")), { className: "note", textContent });
    }
  }
}

function printMaps() {
  for (const run of data.maps?.runs ?? []) {
    const name = several ? `${data.runs[run.run].name}: ` : "";
    for (const key of ["min", "max"]) {
      printFigure(byId("map-paper"), name + data.maps.titles[key], mapFigure(run, key), 380, mapNote(run));
    }
  }
}

let folded = [];

addEventListener("beforeprint", () => {
  printing = true;
  document.querySelectorAll(".paper").forEach((holder) => holder.replaceChildren());
  folded = [...new Set([...folded, ...document.querySelectorAll("details:not([open])")])];
  folded.forEach((table) => { table.open = true; });
  printRoutes();
  printHistories();
  printMaps();
});

addEventListener("afterprint", () => {
  printing = false;
  folded.splice(0).forEach((table) => { table.open = false; });
});
