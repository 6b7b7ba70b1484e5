"""The pytest plugin: the fixture `hammer_regression`, and the flag `--hammer-update`.

pytest loads it wherever hammer is installed, so it imports the rest of hammer only when the fixture is used.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from hammer.regression.references import References

_PROPERTY = "hammer_regression"


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("hammer").addoption(
        "--hammer-update",
        action="store_true",
        help="Store what the fixture hammer_regression is given as the new references.",
    )


@pytest.fixture
def hammer_regression(request: pytest.FixtureRequest) -> References:
    """Check results and costs against references beside the test, with `check` and `check_cost`."""
    from hammer.regression.references import References

    item = request.node
    classes = [node.name for node in item.listchain() if isinstance(node, pytest.Class)]
    return References(
        request.path.with_suffix(".references"),
        ".".join([*classes, item.name]),
        update=request.config.getoption("hammer_update"),
        # A property of the test's report, which also comes back from the workers of pytest-xdist.
        tell=lambda text: item.user_properties.append((_PROPERTY, text)),
    )


def pytest_terminal_summary(terminalreporter: Any) -> None:
    lines = {
        f"{report.nodeid}: {text}"
        for reports in terminalreporter.stats.values()
        for report in reports
        for name, text in getattr(report, "user_properties", ())
        if name == _PROPERTY
    }
    if lines:
        terminalreporter.section("hammer references")
        for line in sorted(lines):
            terminalreporter.line(line)
