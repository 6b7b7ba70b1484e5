"""Print the tables of docs/validation.md, and redraw its figures.

python tools/validate.py [--data FOLDER] [--figures docs/figures] [NAME ...]

Each NAME is one of adelaide, dublin, lambossy, amara, tsnet and bentley. With none, it prints them all.
Every difference in them comes from `hammer.compare`.
FOLDER holds the third-party `data/` and `networks/`. It is ../shared, or $HAMMER_SHARED.
"""

import argparse
import os
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import hammer
from hammer import examples
from hammer.io.measured import read_measured
from hammer.model import format_path

ROOT = Path(__file__).parents[1]


def table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print()


def run(name, changes=None):
    return hammer.simulate(hammer.load(examples.path(name)).replace(changes or {}))


def against(result, element, key, highest, lowest=None):
    """The computed and the given value of each extreme of an element."""
    given = {f"{element}.{key}_max": highest} | ({} if lowest is None else {f"{element}.{key}_min": lowest})
    return list(hammer.compare(result, given).values.values())


def errors(*sides, **options):
    """Of each series. The tables must not rest on a comparison that could not be made."""
    comparison = hammer.compare(*sides, **options)
    if comparison.mismatches:
        raise SystemExit(comparison.report())
    return list(comparison.errors.values())


def save(figure, folder, name):
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
        figure.savefig(folder / name, dpi=80, metadata={"Software": None})


def _pulses(result, readings):
    """The peak of each of three pulses, in kPa absolute, and when the last two rise through 500 kPa, in ms.

    The first row is computed, and the second measured. A computed spike counts also between two readings.
    """
    peaks, rises = [], []
    for window in ((0, 0.2), (0.2, 0.55), (0.55, 0.8)):
        (error,) = errors(result, readings, window=window)
        for trace in (error.actual, error.expected):
            inside = (trace.time >= window[0]) & (trace.time < window[1])
            pressure = _kilopascals(result, trace.values[inside])
            peaks.append(pressure.max())
            rises.append(1000 * trace.time[inside][pressure > 500][0])
    return np.reshape([*peaks, *rises[2:]], (-1, 2)).T


def _kilopascals(result, gauge):
    return (gauge + result.case.fluid.atmospheric_pressure) / 1e3


def adelaide(data, figures):
    time, pressure = np.loadtxt(
        data / "data" / "adelaide-1.4ms-valve-pressure.csv", delimiter=",", skiprows=6, unpack=True
    )
    kept = ~((time > 0.446) & (time < 0.48) & (pressure > 2000))  # strays of the digitising
    time, pressure = time[kept], pressure[kept]
    readings = {"time": time, "nodes.valve.pressure (kPa abs)": pressure}
    fast = {"junctions.valve.demand.initial": 5.37035e-4, "pipes.rig.friction_factor": 0.0235}
    figure = Figure(figsize=(8, 3), layout="constrained")
    axes = figure.subplots()
    axes.plot(time, pressure, ".", color="black", markersize=3, label="measured")
    rows, slow_rows = [], []
    for cavitation, friction, reaches in (
        ("gas", "steady", 64),
        ("gas", "steady", 256),
        ("vapour", "steady", 64),
        ("vapour", "steady", 256),
        ("gas", "convolution", 64),
        ("gas", "brunone", 64),
    ):
        model = {"cavitation": cavitation, "friction": friction, "reaches": reaches}
        changes = {f"simulation.{key}": value for key, value in model.items()}
        result = run("adelaide", changes | fast | {"simulation.duration": 0.8})
        (found, measured), name = (
            _pulses(result, readings),
            f"`{cavitation}`, `{friction}`, {reaches} reaches",
        )
        peaks = [f"{a:.0f} ({a / b - 1:+.1%})" for a, b in zip(found[:3], measured[:3], strict=True)]
        times = [f"{a:.0f} ({a - b:+.0f})" for a, b in zip(found[3:], measured[3:], strict=True)]
        rows.append([name, *peaks, *times])
        ((peak, highest),) = against(run("adelaide", changes), "nodes.valve", "head", 95.4)
        slow_rows.append([name, f"{peak:.1f}", f"{peak / highest - 1:+.1%}"])
        if len(rows) == 1:
            ours = errors(result, readings)[0].actual
            axes.plot(ours.time, _kilopascals(result, ours.values), linewidth=1, label="hammer, gas cavities")
    rows.insert(0, ["Measured", *(f"{value:.0f}" for value in measured)])
    table(["1.4 m/s", "Peak 1, kPa", "Peak 2", "Peak 3", "Collapse 1, ms", "Collapse 2"], rows)
    table(["0.3 m/s", "Highest head, m", "Against 95.4 m"], slow_rows)
    axes.set(xlabel="Time (s)", ylabel="Absolute pressure (kPa)", xlim=(0, 0.8))
    axes.legend(loc="upper center", bbox_to_anchor=(0.27, 1), frameon=False)
    save(figure, figures, "adelaide.png")


def dublin(*_):
    vessel = "air_vessels.vessel."
    free = {vessel + "inflow_loss": 0, vessel + "outflow_loss": 0}
    # The gas stands 0.63 m high in a cylinder 0.90 m wide: its side, its lid and the water's surface.
    wall = {vessel + "wall_area": 3.05}
    heated = {h: wall | {vessel + "heat_transfer": h} for h in (0, 10, 30, 100, 300, 1e6)}
    rows = []
    for name, changes, measured in (
        ("Throttled", {}, (28.53, 2.19)),
        ("Throttled, exponent 1.2", {vessel + "polytropic_exponent": 1.2}, (28.53, 2.19)),
        *((f"Throttled, {h} W/m²K", heated[h], (28.53, 2.19)) for h in (10, 100)),
        ("Free", free, (37.59, 4.82)),
        ("Free, level held still", free | {vessel + "area": None}, (37.59, 4.82)),
        ("Free, exponent 1.2", free | {vessel + "polytropic_exponent": 1.2}, (37.59, 4.82)),
        ("Free, `convolution`", free | {"simulation.friction": "convolution"}, (37.59, 4.82)),
        ("Free, loss coefficient 1.5", dict.fromkeys(free, 1.5), (37.59, 4.82)),
        *((f"Free, {h:,.0f} W/m²K", free | keys, (37.59, 4.82)) for h, keys in heated.items()),
    ):
        result = run("dublin-vessel", changes | {"simulation.reaches": 200})
        pairs = [
            (f"{a:.2f} ({a - b:+.2f})", b) for a, b in against(result, "nodes.station", "head", *measured)
        ]
        rows.append([name, *pairs[0], *pairs[1]])
    table(["Vessel", "Highest head, m", "Measured", "Lowest head, m", "Measured"], rows)


def lambossy(*_):
    time = np.arange(1, 11) / 10
    exact = hammer.theory.viscous_closure(time, 3.807, 0.022, 0.695, 1, 2.3099e-5)
    rigid = run("viscous-closure", {"simulation.model": "rigid", "simulation.time_step": 1e-4})
    runs = {"`rigid`": rigid, "`elastic`": run("viscous-closure")}
    area = np.pi * 0.011**2
    heads = {"measured": [0, 1, 2, 5, 11, 25, 45, 95, 161, 248], "closed form": 100 * exact.head}
    velocities = {"measured": [98.8, 98.8, 98.5, 98.0, 96.7, 94.5, 89.5, 79.8, 59.5, 0]}
    readings = {"time": time, "nodes.end.head (cm)": heads["measured"]}
    readings["links.tube.flow"] = area * np.array(velocities["measured"]) / 100
    for name, result in runs.items():
        head, flow = errors(result, readings)
        heads[name] = 100 * head.values[0]
        if result is rigid:
            velocities[name] = 100 * flow.values[0] / area
    rows = [
        [f"{quantity}, {name}", *(f"{abs(value):.1f}" for value in values)]
        for quantity, series in (("Head in cm", heads), ("Velocity in cm/s", velocities))
        for name, values in series.items()
    ]
    table(["Time, s", *time], rows)


def amara(*_):
    rounded = {"pipes.main.diameter": 0.9997465, "pipes.main.friction_factor": 0.0197536}
    rows = []

    def compare(name, result, element, printed, key="head"):
        cells = [(f"{a:.3f} ({a - b:+z.3f})", b) for a, b in against(result, element, key, *printed)]
        rows.append([name, *cells[0], *cells[1]])

    schemes = ("godunov", "richtmyer", "maccormack", "moc")
    for number, case, printed in (
        ("VI.3", "valve-instant", [(658.975, 184.939)] * 2 + [(658.338, 178.46), (657.209, 186.364)]),
        ("VI.5", "valve-slow", [(540.733, 296.493)] * 2 + [(539.828, 295.134), (538.774, 295.159)]),
    ):
        for scheme, values in zip(schemes, printed, strict=True):
            changes = rounded | {"simulation.scheme": scheme, "simulation.balanced": False}
            compare(f"{number}, `{scheme}`", run(case, changes), "nodes.end", values)
        fine = run(case, rounded | {"simulation.reaches": 1000})
        compare(f"{number}, balanced, 1000 reaches", fine, "nodes.end", printed[0])
    free = {f"air_vessels.vessel.{key}": 0 for key in ("inflow_loss", "outflow_loss")}
    for name, changes, printed in (
        ("VI.7, free vessel", free, (42.505, 4.658)),
        ("VI.7, level held still", free | {"air_vessels.vessel.area": None}, (42.505, 4.658)),
        ("VI.8, throttled vessel", {}, (27.75, 1.656)),
    ):
        compare(name, run("dublin-vessel", changes), "nodes.station", printed)
    smooth = {f"pipes.{pipe}.friction_factor": 0 for pipe in ("tunnel", "penstock")}
    for name, changes, printed in (
        ("VI.10, tank level, no friction", smooth | {"simulation.duration": 400}, (220.46, 179.55)),
        ("VI.11, tank level", {}, (218.66, 184.0)),
    ):
        compare(name, run("hydro-surge-tank", changes), "devices.shaft", printed, "level")
    table(["Table", "Highest, m", "Printed", "Lowest, m", "Printed"], rows)


def _tsnet_grid(case, step, shortest):
    """TSNet's wave speeds: it rounds each pipe's reaches down, then fits one step to all by least squares."""
    lengths = np.array([pipe.length for pipe in case.pipes.values()])
    reaches = np.floor(lengths / 1200 / (step or lengths.min() / 2400) + 1e-9)
    if shortest:
        reaches[lengths < lengths.min() + 1e-9] = shortest
    travel = lengths / 1200 / reaches
    step = travel @ travel / travel.sum()
    speeds = lengths / reaches / step
    print(
        f"TSNet's grid: a step of {step:.6g} s, and speeds from {speeds.min():.0f} to {speeds.max():.0f} m/s"
    )
    paths = [format_path(["pipes", name, "wave_speed"]) for name in case.pipes]
    return dict(zip(paths, speeds.tolist(), strict=True)) | {"simulation.time_step": step}


def tsnet(data, figures):
    times = 5 + np.arange(11) / 10
    cut = {"times": times.tolist(), "values": (0.1 * (1 - (times - 5) ** 2)).tolist()}
    ramp = {"start": 1, "duration": 1}
    events = {
        "Tnet1": {"junctions.N8.demand_model": "fixed", "junctions.N8.demand": cut},
        "Tnet2": {"pumps.PUMP2.speed": ramp | {"final": 0}},
        "Tnet3": {"junctions.JUNCTION-20.emitter": ramp | {"initial": 0, "final": 0.01}},
    }
    # Round-off leaves one reach in the shortest pipes of Tnet2, as its highest wave speed shows.
    grids = {"Tnet1": (0.005, None), "Tnet2": (None, 1), "Tnet3": (None, None)}
    figure, rows = Figure(figsize=(10, 3), layout="constrained"), []
    for axes, (name, event) in zip(figure.subplots(1, 3), events.items(), strict=True):
        theirs = read_measured(data / "data" / f"tsnet-{name.lower()}-heads.csv", {"*": "nodes.*.head"})
        case = hammer.load(data / "networks" / f"{name}.inp").replace(
            event | {"defaults.wave_speed": 1200, "simulation.duration": 20, "simulation.time_step": 0.005}
        )
        trials = {"as given": case, "TSNet's wave speeds": case.replace(_tsnet_grid(case, *grids[name]))}
        if name == "Tnet2":
            bypass = {"bypasses.free": {"pump": "PUMP2", "diameter": 1, "loss_coefficient": 0}}
            trials["also no loss in the stopped pump"] = trials["TSNet's wave speeds"].replace(bypass)
        path, drawn = next(iter(theirs.traces.items()))
        axes.plot(drawn.time, drawn.values, color="0.7", linewidth=3, label="TSNet")
        for label, trial in trials.items():
            found = errors(hammer.simulate(trial), theirs)
            worst = np.abs([[x.swing, x.rms, x.peak, x.trough] for x in found]).max(axis=0)
            rows.append(
                [f"{name}, {label}", *(f"{value:.2f}" for value in worst), f"{found[0].timing:+z.2f}"]
            )
            if label in ("as given", list(trials)[-1]):
                style = "hammer" if label == "as given" else "hammer, with TSNet's choices"
                axes.plot(found[0].time, found[0].values[0], linewidth=0.9, label=style)
        axes.set(title=f"{name}, {path.split('.')[1]}", xlabel="Time (s)")
    figure.axes[0].set_ylabel("Head (m)")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    print()
    table(["Run", "Swing, m", "RMS difference", "In the maximum", "In the minimum", "Timing, s"], rows)
    save(figure, figures, "tsnet.png")


def _bentley_trials(case):
    """The shut-down as its source describes it, and then with one thing changed at a time."""
    ramp = "pumps.PUMP-172.speed.duration"
    step = case.simulation.time_step
    whole_reaches = {
        format_path(["pipes", name, "wave_speed"]): pipe.length
        / step
        / max(round(pipe.length / 1200 / step), 1)
        for name, pipe in case.pipes.items()
    }
    return {
        "A ramp of 2 s": {},
        "A quarter of the time step": {"simulation.time_step": step / 4},
        "Wave speeds rounded to whole reaches": whole_reaches,
        "Wave speeds 1% lower": {"defaults.wave_speed": 1188},
        '`suter = "none"`': {"pumps.*.suter": "none"},
        "A ramp of 1 s": {ramp: 1},
        "A ramp of 3 s": {ramp: 3},
        "Fixed demands": {"junctions.*.demand_model": "fixed"},
        "No check valve": {"pumps.PUMP-172.check_valve": False},
        "VALVE-178 all but shut": {"valves.VALVE-178.loss_coefficient": 1e6},
    }


def bentley(data, figures):
    report = data / "data" / "bentley-tnet3-extremes.csv"
    bentleys, tsnets = (
        read_measured(data / "data" / "bentley-tnet3-traces.csv", {f"{program}_*": "nodes.*.head"})
        for program in ("bentley", "tsnet")
    )
    case = hammer.load(data / "networks" / "Tnet3.inp").replace(
        {"defaults.wave_speed": 1200, "simulation.duration": 20, "simulation.time_step": 0.002}
        | {"pumps.PUMP-172.speed": {"final": 0, "start": 0, "duration": 2}}
    )
    results = {
        name: hammer.simulate(case.replace(changes)) for name, changes in _bentley_trials(case).items()
    }
    rows = []
    for name, result in results.items():
        extremes, cells = hammer.compare(result, report).values, []
        for key in ("head_max", "head_min"):
            gaps = {
                path.split(".")[1][9:]: abs(a - b) for path, (a, b) in extremes.items() if path.endswith(key)
            }
            worst = max(gaps, key=gaps.get)
            cells += [f"{np.median(list(gaps.values())):.1f}", f"{gaps[worst]:.1f} ({worst})"]
        found = {error.path: error for error in errors(result, bentleys, changes=True)}
        rms = np.sqrt(np.mean([error.rms**2 for error in found.values()]))
        rows.append([name, *cells, f"{rms:.1f}", f"{found['nodes.JUNCTION-45.head'].values[0].min():.1f}"])
    table(["Run", "Maxima: median", "Worst", "Minima: median", "Worst", "Traces: RMS", "Dip at 45"], rows)
    first, rows = next(iter(results.values())), []
    figure = Figure(figsize=(10, 3), layout="constrained")
    drawn = dict(zip(("JUNCTION-30", "JUNCTION-90", "JUNCTION-45"), figure.subplots(1, 3), strict=True))
    extremes = hammer.compare(first, report).values
    pairs = ((first, bentleys), (tsnets, bentleys), (first, tsnets))
    for to_bentley, between, to_tsnet in zip(*(errors(*pair, changes=True) for pair in pairs), strict=True):
        node, time, (ours, theirs) = to_bentley.path.split(".")[1], to_bentley.time, to_bentley.values
        start = extremes[f"{to_bentley.path}_max"][1] - theirs.max() - first.head(node)[0]
        moves = [f"{time[np.argmax(np.abs(x) > 0.1)]:.1f}" for x in (ours, theirs)]
        misses = [f"{error.rms:.1f}" for error in (to_bentley, between, to_tsnet)]
        rows.append([node, f"{start:+.2f}", *moves, *misses, f"{theirs.min():.1f}"])
        if axes := drawn.get(node):
            axes.plot(time, theirs, color="0.7", linewidth=3, label="Bentley HAMMER")
            axes.plot(time, ours, linewidth=0.9, label="hammer")
            axes.plot(time, to_tsnet.values[1], linewidth=0.9, label="TSNet")
            axes.set(title=node, xlabel="Time (s)")
    header = [
        "Junction",
        "Bentley's first head, less hammer's",
        "hammer first moves, s",
        "Bentley first moves, s",
    ]
    table([*header, "RMS: hammer to Bentley", "TSNet to Bentley", "hammer to TSNet", "Bentley's dip"], rows)
    figure.axes[0].set_ylabel("Change of head (m)")
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    save(figure, figures, "bentley.png")


def main():
    comparisons = {
        function.__name__: function for function in (adelaide, dublin, lambossy, amara, tsnet, bentley)
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", default=list(comparisons))
    parser.add_argument("--data", type=Path, default=os.environ.get("HAMMER_SHARED", ROOT.parent / "shared"))
    parser.add_argument("--figures", type=Path)
    options = parser.parse_args()
    for name in options.names:
        if name not in comparisons:
            parser.error(f"there is no comparison {name!r}: choose from {', '.join(comparisons)}")
        print(f"## {name}\n")
        if name in ("adelaide", "tsnet", "bentley") and not (options.data / "data").is_dir():
            print(f"Skipped: {options.data / 'data'} is missing.\n")
        else:
            comparisons[name](options.data, options.figures)


if __name__ == "__main__":
    main()
