"""Programs written against a release keep working. Its listing comes from tests/support/interface.py."""

import json
from pathlib import Path

import pytest
from support.interface import PARTS, arguments_of

LISTINGS = sorted((Path(__file__).parent / "samples").glob("interface-*.json"))
# None follows `report.units`. No case of release 0.1.0 has that key, and without it the units are SI.
SAME_DEFAULT = {"units='si'": "units=None"}


def takes_every_call(old, new):
    """Whether a function with the arguments `new` takes each call of one with `old`, to the same effect."""

    def kept(word, other):
        return other in (word, SAME_DEFAULT.get(word)) or other.partition("=")[0] == word  # a new default

    by_place = old[: next((place for place, word in enumerate(old) if word[0] == "*"), len(old))]
    return (
        len(new) >= len(by_place)
        and all(map(kept, by_place, new))
        and all(any(kept(word, other) for other in new) for word in old if word != "*")
        and all("=" in word or word[0] == "*" or word in old for word in new)
    )


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("file", LISTINGS, ids=lambda file: file.stem)
def test_nothing_is_taken_away(file, part):
    if part == "python":
        pytest.importorskip("bmipy")
    entries = ((*name.split(": ", 1), facts) for name, facts in json.loads(file.read_text()).items())
    promised, now = {name: facts for owner, name, facts in entries if owner == part}, PARTS[part]()
    assert len(promised) > 50
    assert [name for name in promised if name not in now] == []
    holds = takes_every_call if part == "python" else lambda old, new: set(old) <= set(new)
    assert {x: (old, now[x]) for x, old in promised.items() if old and not holds(old, now[x] or [])} == {}
    if part != "python":  # nothing new may be required of an old command or table
        owner = " " if part == "commands" else "."
        old_owners = {name.partition(owner)[0] for name in promised} if part != "c" else ()
        added = [name for name in now if name not in promised and name.partition(owner)[0] in old_owners]
        assert [name for name in added if "optional" not in now[name]] == []


@pytest.mark.parametrize(
    ("function", "holds"),
    [
        (lambda a, b=1, *, c=2, d=3: 0, True),
        (lambda a=0, b=1, e=4, c=2: 0, True),
        (lambda a, e=4, b=1, *, c=2: 0, False),
        (lambda a, b=5, *, c=2: 0, False),
        (lambda a, *, b=1, c=2: 0, False),
        (lambda a, b=1, *, c=2, d: 0, False),
        (lambda a, b=1: 0, False),
    ],
)
def test_the_comparison_of_signatures(function, holds):
    assert LISTINGS
    assert takes_every_call(arguments_of(lambda a, b=1, *, c=2: 0), arguments_of(function)) == holds
