// The grade line in time, over the faint envelopes.
let timer = null, moving = [];

function frameOf(run, part) {
  const frame = run.frames[byId("frame").value];
  return frame ? [floats(frame[`${part}At`] ?? run[`${part}At`]), floats(frame[part])] : [[], []];
}

function showClock() {
  const at = byId("frame").value, route = chosenRoute();
  const times = route.runs.filter((run) => run?.frames[at]).map((run) => rounded(run.frames[at].time, 5));
  byId("clock").textContent = `t = ${[...new Set(times)].join(" / ") || rounded(route.times[at], 5)} s`;
}

function drawAnimation() {
  const route = chosenRoute(), traces = envelopeTraces(route, "head", { backdrop: true });
  pause();
  byId("frame").max = route.times.length - 1;
  byId("frame").value = 0;
  byId("animation-note").textContent = route.remark;
  moving = [];
  route.runs.forEach((run, index) => {
    for (const part of ["line", "dots"]) {
      if (!run?.frames[0]?.[part]) continue;
      const colour = several ? data.runs[index].colour : colours.low;
      const name = several ? runName(index) : part === "line" ? "Grade line" : "Recorded heads";
      moving.push({ run, part });
      traces.push(line(name, ...frameOf(run, part), colour, { width: run.joined ? 1.6 : 2.6 }, {
        mode: part === "line" ? "lines" : run.joined ? "lines+markers" : "markers",
        marker: { color: colour, size: run.joined ? 4 : 8 }, cliponaxis: false,
        legendrank: 1, meta: part,
      }));
    }
  });
  byId("play").disabled = byId("frame").disabled = !moving.length;
  showClock();
  const [all, layout] = routeFigure(route, "head", traces);
  all.flatMap(({ meta }, at) => (meta === "line" || meta === "dots" ? [at] : [])).forEach((trace, at) => { moving[at].trace = trace; });
  drawRoute("animation-chart", [all, { ...layout, hovermode: "closest" }])
    // The envelope bounds every frame, so the axes can stay as they are.
    .then((chart) => Plotly.relayout(chart, { "yaxis.autorange": false }));
}

function showFrame() {
  const frames = moving.map(({ run, part }) => frameOf(run, part));
  showClock();
  Plotly.restyle("animation-chart", { x: frames.map((f) => f[0]), y: frames.map((f) => f[1]) }, moving.map((m) => m.trace));
}

function pause() {
  clearInterval(timer);
  timer = null;
  byId("play").textContent = "Play";
}

function togglePlay() {
  const slider = byId("frame");
  if (timer) return pause();
  if (slider.value === slider.max) slider.value = 0;
  byId("play").textContent = "Pause";
  timer = setInterval(() => {
    slider.stepUp();
    showFrame();
    if (slider.value === slider.max) pause();
  }, 50);
}

if (data.routes.length) {
  follow(["route"], drawAnimation);
  byId("play").addEventListener("click", togglePlay);
  byId("frame").addEventListener("input", () => { pause(); showFrame(); });
}
