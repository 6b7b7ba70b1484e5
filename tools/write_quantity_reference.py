"""Write docs/quantities.md from the records of the kinds of element."""

from pathlib import Path

from hammer.engine.elements import KINDS
from hammer.engine.quantity import AT_DEVICE

PAGE = Path(__file__).parents[1] / "docs" / "quantities.md"
INTRODUCTION = """# Quantities

<!-- Written by tools/write_quantity_reference.py. -->

A path such as `junctions.end.cavity_volume` names a quantity of an element. The section `nodes`, `links` or
`devices` may stand for the table, and a sweep takes only the section. `forces` is its own section.

| To read it | Use |
|---|---|
| After a run | `result.get(path)`. One that is not recorded by default must be in `record.quantities`. |
| In a [sweep](sweeps.md#outputs) | The path as an output |
| While it [runs](embedding.md) | `Simulation.get(path)`, or a BMI variable |
| In a [figure](figures-and-reports.md) | `viz.plot_history(result, id, quantity)`, or `viz.plot_device` |

```python
import hammer

case = hammer.load(hammer.examples.path("adelaide"), {"record.quantities": ["cavity_volume"]})
print(hammer.simulate(case).get("junctions.valve.cavity_volume").max())
```

"Set" says whether a host may set it; [Embedding](embedding.md) has the conditions. The summary has the
extremes listed here, beside [those that all nodes or all links have](results.md#the-summary).
"""


def page() -> str:
    lines = [INTRODUCTION]
    for kind in KINDS.values():
        lines += [
            f"## `{kind.name}`\n",
            "| Quantity | Meaning | Unit | Recorded | Set |",
            "|---|---|---|---|---|",
        ]
        for each in kind.quantities:
            recorded = (
                "never" if each not in kind.series else "by default" if each.by_default else "on request"
            )
            recorded = "along a pipe, or on request" if each in AT_DEVICE else recorded
            settable = "yes" if each.setting and (kind.name, each.name) != ("junctions", "head") else ""
            lines.append(f"| `{each.name}` | {each.label} | {each.unit} | {recorded} | {settable} |")
        lines += [
            f"| `{each.name}` | {each.label} | {each.unit} | in the summary | |" for each in kind.extremes
        ]
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
