// What the charts share. They are drawn from the JSON in #data, whose numbers are in display units.
// A figure is a pair of Plotly's traces and layout.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { colours, units } = data;
const several = data.runs.length > 1;
const SOFT = "#5b6775", GUIDE = "#c9d0d8";
const RUN_DASHES = ["solid", "14px,3px", "3px,2px", "14px,3px,3px,3px,3px,3px"];
const BACKDROP = {
  steady: ["Steady", colours.steady, { width: 1.3 }],
  pipe: ["Pipe", colours.pipe, { width: 2.2 }],
  vapour: ["Vapour pressure", colours.vapour, { width: 1.3, dash: "dot" }],
  least: ["Lowest allowed", colours.rating, { width: 1.1, dash: "dashdot" }],
  rating: ["Rating", colours.rating, { width: 1.3, dash: "dash" }],
  own_rating: ["Junction's rating", colours.rating, {}, "arrow-down"],
  own_least: ["Junction's lowest", colours.rating, {}, "arrow-up"],
};

const PHONE = matchMedia("screen and (max-width: 700px)");
let printing = false;
const onPhone = () => PHONE.matches && !printing;

const floats = (text) => new Float32Array(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
// Plotly reads labels as HTML, so users' text is escaped. It never goes into a hover template.
const plain = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const rounded = (value, digits = 4) => String(Number(value.toPrecision(digits)));
const faint = (hex, alpha) => `rgba(${[1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16))},${alpha})`;
const runName = (index) => plain(data.runs[index].name);
const runDash = (index) => RUN_DASHES[data.runs[index].lap % RUN_DASHES.length];

const axis = (text, more) => ({
  title: { text, standoff: 8 }, gridcolor: "#e8ecf0", linecolor: "#b8c1cb", zeroline: false, showline: true,
  automargin: true, exponentformat: "none", hoverformat: ".5~g", ...more,
});
const line = (name, x, y, color, style, more) => ({
  name, x, y, mode: "lines", line: { color, width: 1.8, simplify: false, ...style }, ...more,
});

const frame = (size) => ({
  font: { family: getComputedStyle(document.body).fontFamily, size, color: "#1d2733" },
  margin: { l: 64, r: 24, t: 30, b: 44 }, hovermode: "x unified", hoverlabel: { namelength: -1 }, showlegend: true,
  legend: { orientation: "h", x: 0, y: 0, yref: "container", yanchor: "bottom", maxheight: 0.45, traceorder: "normal" },
});

function draw(id, [traces, layout]) {
  const phone = onPhone(), margin = { ...frame().margin, ...layout.margin, ...(phone ? { l: 44, r: 8 } : { r: 34 }) };
  // On a phone a finger must scroll the page, not zoom the chart.
  const handling = phone ? { dragmode: false } : { modebar: { orientation: "v" } };
  return Plotly.react(id, traces, { ...frame(phone ? 10.5 : 12.5), ...layout, margin, ...handling }, {
    ...(phone && { displayModeBar: false }), responsive: true, displaylogo: false, showTips: false, typesetMath: false,
    modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "toImage"]],
  });
}

function offer(id, names) {
  byId(id).replaceChildren(...names.map((name, index) => new Option(name, index)));
}

function follow(ids, redraw) {
  ids.forEach((id) => byId(id)?.addEventListener("change", redraw));
  PHONE.addEventListener("change", () => printing || redraw());
  redraw();
}
