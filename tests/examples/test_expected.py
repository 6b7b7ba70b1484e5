"""The examples against exact, published and measured values, on every kernel build."""

import tomllib
from pathlib import Path

import pytest

import hammer
from hammer.engine.kernel import available_kernels
from hammer.testing import assert_results_close

HERE = Path(__file__).parent
KINDS = ("head", "level", "flow", "volume", "speed", "opening", "force", "power", "time")
CHECKS = [
    pytest.param(check, id=f"{group}-{number}-{check['case']}")
    for group, checks in tomllib.loads((HERE / "expected.toml").read_text(encoding="utf-8")).items()
    for number, check in enumerate(checks)
]


def load(name, request):
    if name in hammer.examples.names():
        return hammer.load(hammer.examples.path(name))
    # These name a network or a table of other people's, as ../networks/… or ../data/….
    shared, file = request.getfixturevalue("shared"), request.getfixturevalue("tmp_path") / f"{name}.toml"
    text = (HERE / "third-party" / file.name).read_text(encoding="utf-8")
    file.write_text(text.replace('"../', f'"{shared.resolve().as_posix()}/'), encoding="utf-8")
    return hammer.load(file)


@pytest.mark.parametrize("kernel", available_kernels())
@pytest.mark.parametrize("check", CHECKS)
def test_expected_values(check, kernel, monkeypatch, request):
    monkeypatch.setenv("HAMMER_KERNEL", kernel)
    result = hammer.simulate(load(check["case"], request).replace(check.get("set", {})))
    summary = result.summary()
    assert summary["run"]["kernel"] == kernel
    assert check["origin"]
    assert check.keys() & {"summary", "heads"}
    for path, expected, tolerance in check.get("summary", []):
        if path.startswith("run."):
            assert summary["run"][path.removeprefix("run.")] == pytest.approx(expected, abs=tolerance), path
        else:
            assert_results_close(result, {path: expected}, **dict.fromkeys(KINDS, tolerance))
    for node, time, expected, tolerance in check.get("heads", []):
        reading = {"time": [time], f"nodes.{node}.head": [expected]}
        assert_results_close(result, reading, head=tolerance, time=0, window=(time, time))
