"""Write docs/case-reference.md and docs/case.schema.json from the model. Run it after changing a key."""

import inspect
import json
from pathlib import Path

from hammer.io.atomic import atomic_write
from hammer.model import Case, CheckValve, Governor, json_schema
from hammer.model.base import Model, forms, public_keys
from hammer.model.schedule import KINDS
from hammer.model.schema import FILE_KEYS, tables
from hammer.model.trigger import Trigger

DOCS = Path(__file__).parents[1] / "docs"
INTRODUCTION = """# Case reference

Every key of a case file. [Case files](case-files.md) explains units, schedules and paths.
A bare number is in the unit shown. [case.schema.json](case.schema.json) holds the same for editors.
`python tools/write_case_reference.py` writes both from the model.
"""
HEADER = ["| Key | Takes | Unit | Default | Meaning |", "|---|---|---|---|---|"]


def _rows(model: type[Model], keys: list[str]) -> list[str]:
    rows = []
    for key in keys:
        info, form = model.model_fields[key], forms(model)[key]
        default = f"`{json.dumps(info.default)}`" if isinstance(info.default, str | float | int) else ""
        cells = [f"`{key}`", form.summary(), form.unit or "", "required" if info.is_required() else default]
        rows.append(f"| {' | '.join(cells)} | {info.description} |")
    return rows


def _section(heading: str, model: type[Model]) -> list[str]:
    lines = [f"## {heading}", "", inspect.cleandoc(model.__doc__ or ""), ""]
    lines += [*HEADER, *_rows(model, public_keys(model)), ""]
    groups = [", ".join(f"`{key}`" for key in group) for group in model.exclusive]
    return lines + ([*(f"- At most one of {group}." for group in groups), ""] if groups else [])


def reference() -> str:
    headed = {heading.removesuffix(".ID") for heading in tables()}
    lines = [INTRODUCTION, "## Top level", "", *HEADER]
    lines += _rows(Case, [key for key in public_keys(Case) if key not in headed])
    lines += [f"| `{key}` | {form.summary()} |  |  | {text} |" for key, (form, text) in FILE_KEYS.items()]
    lines.append("")
    for heading, model in tables().items():
        lines += _section(f"`[{heading}]`", model)
    lines += _section("CheckValve table", CheckValve)
    lines += _section("Governor table", Governor)
    lines += _section("Trigger table", Trigger)
    for kind in KINDS:
        lines += _section(f"Schedule: {kind.__name__.lower()}", kind)
    return "\n".join(lines)


def pages() -> dict[str, str]:
    schema = json.dumps(json_schema(), indent=1, ensure_ascii=False)
    return {"case-reference.md": reference(), "case.schema.json": schema + "\n"}


if __name__ == "__main__":
    for name, text in pages().items():
        with atomic_write(DOCS / name) as file:
            file.write(text)
