"""Draw the README's picture: python tools/draw_envelope.py [docs/images/envelope.png]"""

import sys
from io import BytesIO
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

import hammer
from hammer.viz import plot_envelope, verdict

HILLS = [[0, 2], [300, 5], [650, 22], [900, 27], [1250, 12], [1550, 9], [1950, 30], [2200, 43], [2450, 38],
         [2700, 41], [3000, 56]]  # fmt: skip
UNPROTECTED = hammer.Case.from_dict(
    {
        "simulation": {"duration": 90, "reaches": 300, "cavitation": "gas"},
        "limits": {"min_pressure": "-0.5 bar"},
        "reservoirs": {"sump": {"head": 5, "elevation": 2}, "reservoir": {"head": 70, "elevation": 56}},
        "junctions": {"station": {"elevation": 2}},
        "pumps": {
            "pump": {
                "nodes": ["sump", "station"],
                "rated_flow": "160 L/s",
                "rated_head": 76,
                "rated_rpm": 1480,
                "efficiency": 0.8,
                "inertia": 1.5,
                "trip_time": 0,
            }
        },
        "pipes": {
            "main": {
                "nodes": ["station", "reservoir"],
                "length": "3 km",
                "diameter": "400 mm",
                "wave_speed": 1100,
                "roughness": "0.1 mm",
                "rating": "12 bar",
                "profile": HILLS,
            }
        },
        "profiles": {"main": {"nodes": ["station", "reservoir"]}},
    }
)
VESSEL = {"node": "station", "gas_volume": 4, "area": 3, "water_depth": 1.5}
PROTECTED = UNPROTECTED.replace(
    {"air_vessels.vessel": VESSEL | {"connection_diameter": "200 mm", "inflow_loss": 20, "outflow_loss": 1}}
)


def main(path: Path) -> None:
    figure = Figure(figsize=(10, 4.5), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    cases = {"Pump trip, unprotected": UNPROTECTED, "With an air vessel": PROTECTED}
    for ax, (name, case) in zip(panels, cases.items(), strict=True):
        result = hammer.simulate(case)
        plot_envelope(result, ax=ax)
        ax.set_title(f"{name}: {verdict(result).headline.lower()}", loc="left", fontsize=11.5, weight="bold")
    panels[1].set_ylabel("")
    entries = {
        text.get_text(): handle
        for legend in (ax.get_legend() for ax in panels)
        for text, handle in zip(legend.texts, legend.legend_handles, strict=True)
    }
    options = {"ncols": 6, "frameon": False, "fontsize": 9, "columnspacing": 1.3}
    figure.legend(entries.values(), entries, loc="outside lower center", **options)
    for ax in panels:
        ax.get_legend().remove()
    drawn = BytesIO()
    figure.savefig(drawn, dpi=140)
    Image.open(drawn).convert("RGB").quantize(256, Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE).save(
        path, optimize=True
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1] / "docs/images/envelope.png")
