"""The file that libhammer reads: a damaged or foreign one never reaches the kernels."""

import os
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest
from support.embedding import protected_station
from support.libhammer import (
    SANITISERS,
    Model,
    Refusal,
    compile_in,
    library,
    needs_library,
    packed,
    resealed,
    run_program,
)
from support.systems import main_line

import hammer
from hammer.exporting import packed_model
from hammer.exporting.library import packaged

pytestmark = needs_library
HERE = Path(__file__).parent
TOOLS = HERE.parents[1] / "tools"


def test_fuzzing_gives_errors_and_never_a_crash(tmp_path):
    """HAMMER_FUZZ_ROUNDS makes it longer."""
    trigger = {"final": 0, "duration": 0.1, "start": {"when": "nodes.fork.pressure_head", "below": 30}}
    packed(protected_station(cavitation="vapour").replace({"valves.gate.opening": trigger}), tmp_path)
    for name in ("model_file.c", "model_file.h"):
        (tmp_path / name).write_bytes(packaged("_kernels", "library", name).read_bytes())
    compile_in(tmp_path, "-O1", "-I.", *SANITISERS, HERE / "fuzz.c", "model_file.c")
    rounds = int(os.environ.get("HAMMER_FUZZ_ROUNDS", 1500))
    done = run_program(tmp_path, "model.hammer", 1, rounds)
    assert (done.returncode, done.stderr) == (0, ""), done.stdout
    opened, refused = map(int, done.stdout.split())  # once their checksums were repaired
    assert min(opened, refused) > rounds / 5


def changed(content, at, new):
    return content[:at] + new + content[at + len(new) :]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda x: b"", "is not a packed model"),
        (lambda x: b"[simulation]\n" * 20, "is not a packed model"),
        (lambda x: x.replace(b"\n", b"\r\n"), "is not a packed model"),
        (lambda x: x[:-1], "is damaged: it has"),
        (lambda x: x + b"\n", "is damaged: it has"),
        (lambda x: changed(x, 8, x[8:12][::-1]), "another byte order"),
        (lambda x: changed(x, 12, np.uint32(2).tobytes()), "has format 2, and this library reads format 1"),
        (lambda x: changed(x, 3000, b"?"), "its checksum is wrong"),
        (lambda x: resealed(changed(x, 32, b"12345678")), "is from another build of hammer"),
        (lambda x: resealed(changed(x, 40, b"9.9\x1b\0")), r"another build of hammer \(release 9.9\?\)"),
        (lambda x: resealed(changed(x, 64, b"nur")), "is damaged, in its run"),
    ],
)
def test_a_refusal_names_the_file_and_the_fault(damage, message, tmp_path):
    (path := tmp_path / "wrong.hammer").write_bytes(damage(packed(main_line(), tmp_path)))
    with pytest.raises(Refusal, match=f"bad-file: .*wrong.hammer: .*{message}"):
        Model(path)


def test_what_is_no_file_or_too_large_is_refused_at_once(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for path in (tmp_path, tmp_path / "pipe", tmp_path / "none"):
        with pytest.raises(Refusal, match="cannot be read: "):
            Model(path)
    size = packed_model.MOST_BYTES + 1
    (path := tmp_path / "large").write_bytes(
        changed(packed(main_line(), tmp_path), 16, np.uint64(size).tobytes())
    )
    os.truncate(path, size)
    with pytest.raises(Refusal, match="larger than the limit of 2 GB"):
        Model(path)


def test_a_model_past_the_limit_is_not_written(tmp_path, monkeypatch):
    monkeypatch.setattr(packed_model, "MOST_BYTES", 10_000)
    with pytest.raises(hammer.CaseError, match="simulation.time_step: gives a packed model of"):
        packed(main_line(), tmp_path / "folder")
    assert list(tmp_path.iterdir()) == []


def test_the_samples_of_format_1_run():
    """They open only while the kernels' structs and the release stay as they are."""
    sample = runpy.run_path(str(TOOLS / "write_packed_sample.py"))
    try:
        model = Model(sample["SAMPLE"])
    except Refusal as refusal:
        pytest.fail(f"{refusal} After a release or a change of a struct, run tools/write_packed_sample.py.")
    result = hammer.simulate(sample["case"]())
    for start in (0, sample["STATE_TIME"]):
        assert model.time == start
        model.advance_to(float(result.time[-1]))
        assert model.get("nodes.station.head_max") == pytest.approx(27.75, abs=0.1)  # Amara 2013, table VI.8
        assert model.get("nodes.station.head") == pytest.approx(result.head("station")[-1], abs=1e-9)
        model.load(sample["STATE"].read_bytes())


def test_the_fingerprint_follows_the_structs_and_not_the_comments(tmp_path):
    tool = runpy.run_path(str(TOOLS / "fingerprint_layout.py"))
    kernels = HERE.parents[1] / "src/hammer/_kernels"
    for path in kernels.glob("*.pxd"):
        shutil.copy(path, tmp_path)
    first = tool["digest"](tmp_path)
    library().hammer_layout.restype = np.ctypeslib.as_ctypes_type(np.uint64)
    assert int(first, 16) == library().hammer_layout()
    for name, old, new, counts in (
        ("tank", "    real top\n    real bottom\n", "    real bottom\n    real top\n", True),
        ("leg", "cdef struct Leg:\n", "cdef struct Leg:\n    double more\n", True),
        ("friction", "    POLYNOMIAL", "    OTHER\n    POLYNOMIAL", True),
        ("flux", "    GODUNOV", "    OTHER\n    GODUNOV", True),
        ("access", "    ALWAYS\n", "    NEVER\n    ALWAYS\n", True),
        ("tank", "    real top\n", "    real top  # of the wall\n", False),
    ):
        text = (kernels / f"{name}.pxd").read_text("utf-8")
        (tmp_path / f"{name}.pxd").write_text(text.replace(old, new, 1), "utf-8")
        assert old in text
        assert (tool["digest"](tmp_path) != first) == counts, name
        (tmp_path / f"{name}.pxd").write_text(text, "utf-8")
