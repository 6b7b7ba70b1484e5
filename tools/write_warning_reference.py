"""Write docs/warnings.md from the table of warning codes."""

from pathlib import Path

from hammer.codes import CODES, FINDINGS, Severity

PAGE = Path(__file__).parents[1] / "docs" / "warnings.md"
INTRODUCTION = """# Warnings

<!-- Written by tools/write_warning_reference.py. -->

Each warning has a stable `code`, the path of the element that it is about (`where`), and a `message` with the
figures and a remedy. They are in `result.warnings`, and a sweep has a variable `warnings.CODE` for each.
A code's weight in the [verdict](verdict.md) is the same everywhere.
"""
HEADINGS = {
    (Severity.BREACH, Severity.UNSAFE): "Warnings that fail `--strict` and sizing",
    (Severity.DOUBT,): "Doubts, after which a run cannot simply pass",
    (Severity.NOTE,): "Notes",
}
VERDICT_ONLY = "Doubts that appear only among the reasons of a verdict"


def page() -> str:
    lines = [INTRODUCTION]
    for severities, heading in HEADINGS.items():
        codes = sorted(code for code in CODES.keys() - FINDINGS.keys() if CODES[code].severity in severities)
        lines += [f"## {heading}\n", "| Code | Meaning |", "|---|---|"]
        lines += [*(f"| `{code}` | {CODES[code].text} |" for code in codes), ""]
    lines += [f"## {VERDICT_ONLY}\n", "| Code | Meaning |", "|---|---|"]
    lines += [*(f"| `{code}` | {CODES[code].text} |" for code in sorted(FINDINGS)), ""]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
