"""The references of one test: the object behind the fixture `hammer_regression`."""

from __future__ import annotations

import hashlib
import re
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from hammer.errors import CaseError, printable
from hammer.model import Case
from hammer.regression import cost
from hammer.regression.compare import compare
from hammer.regression.comparison import Comparison
from hammer.regression.scatter import scatter_of
from hammer.regression.sources import is_sweep
from hammer.regression.tolerances import amount
from hammer.results.result import Result
from hammer.runs.simulate import simulate

MOST_LETTERS = 80  # of a file's name
_UPDATE = "run pytest with --hammer-update"


class References:
    """The stored results and costs of one test. The pytest fixture `hammer_regression` gives one.

    Parameters
    ----------
    folder : pathlib.Path
        Where the files are kept.
    test : str
        The name of the test, from which those of its files are made.
    update : bool
        Whether to store what is checked, instead of comparing it.
    tell : callable
        Is given a sentence for each file that is written, and for each pass that needs a remark.

    Examples
    --------
    >>> from pathlib import Path
    >>> result = hammer.simulate(hammer.load(hammer.examples.path("valve-slow")))
    >>> _ = hammer.testing.References(Path("kept"), "closure", update=True).check(result)
    Stored closure.nc.
    >>> hammer.testing.References(Path("kept"), "closure").check(result).passed
    True
    """

    def __init__(
        self, folder: Path, test: str, *, update: bool = False, tell: Callable[[str], Any] = print
    ) -> None:
        self.folder, self.test, self.update, self._tell = Path(folder), test, update, tell
        self._checks: Counter[tuple[str | None, str]] = Counter()

    def check(self, result: Any, name: str | None = None, **options: Any) -> Comparison:
        """Compare a result with its reference, or store it as the reference.

        Parameters
        ----------
        result : Result, Case or xarray.Dataset
            A run, a case to run, or the table of a sweep.
        name : str, optional
            Tells the checks of one test apart. Without it they are numbered in their order.
        **options
            As for `hammer.compare`, such as `head="1 cm"` or `only=["end"]`. Here `scatter` is true unless
            it is given, and is used only if the results differ without it.

        Returns
        -------
        Comparison

        Raises
        ------
        AssertionError
            If they differ, if there is no reference, or if a run that failed is to be stored.
        """
        __tracebackhide__ = True  # pytest then points at the caller
        result = simulate(result) if isinstance(result, Case) else result
        if not isinstance(result, Result) and not is_sweep(result):
            raise CaseError(
                f"A {type(result).__name__} cannot be kept. Give a result, a case or a sweep's table."
            )
        path, scatter = self._path(name, ".nc"), options.pop("scatter", True)
        if self.update:
            return self._store(result, path, options)
        if not path.is_file():
            raise AssertionError(f"There is no reference {printable(path)}. To store this result, {_UPDATE}.")
        comparison = compare(result, path, **options)
        if not comparison.passed and scatter:
            comparison = compare(result, path, scatter=scatter, **options)
            if comparison.passed:
                allowance = " ".join(note for note in comparison.notes if "cavit" in note)
                self._tell(f"{path.name} is matched only within the scatter of its cavities. {allowance}")
        if not comparison.passed:
            hint = ""
            if (
                scatter is True
                and isinstance(result, Result)
                and result.cavities
                and not scatter_of(result, True)
            ):
                hint = (
                    "\nCavities may make this run chaotic, but it states no error to allow for. "
                    'Leave its time step automatic, or give one, as scatter="2 m".'
                )
            raise AssertionError(
                f"{comparison.report()}\n\nThe reference is {printable(path)}. "
                f"If the change is meant, {_UPDATE}.{hint}"
            )
        return comparison

    def _store(self, result: Any, path: Path, options: dict[str, Any]) -> Comparison:
        __tracebackhide__ = True
        if not (itself := compare(result, result, **options)).passed:
            raise AssertionError(f"This cannot be a reference. {' '.join(itself.mismatches)}")
        news = f"Stored {path.name}."
        if path.is_file():
            try:
                differed = not compare(result, path, **options).passed
            except CaseError:
                differed = True
            news = f"Replaced {path.name}, which differed." if differed else ""
        self.folder.mkdir(parents=True, exist_ok=True)
        if isinstance(result, Result):
            result.save(path)
        else:
            from hammer.studies.files import save_table

            save_table(result, path)
        if news:
            self._tell(news)
        return itself

    def check_cost(
        self,
        job: Case | Callable[[], Any],
        name: str | None = None,
        *,
        slower: float | str = 0.25,
        against: Case | Callable[[], Any] | None = None,
        clock: Callable[[], float] = time.process_time,
    ) -> float:
        """Time a job beside a reference job, and compare the ratio with the stored one, or store it.

        Parameters
        ----------
        job : Case or callable
            A case to simulate, or any function of no arguments.
        name : str, optional
            Tells the checks of one test apart. Without it they are numbered in their order.
        slower : float or str
            The share by which the ratio may grow, such as 0.25 or "25%".
        against : Case or callable, optional
            The reference job. By default it is a fixed one in plain NumPy, so that hammer's own speed counts.
        clock : callable
            Gives a time in s. By default it is the CPU time of this process; for a job in other processes,
            give `time.perf_counter`.

        Returns
        -------
        float
            The job's time over that of the reference job.

        Raises
        ------
        AssertionError
            If the ratio has grown by more than that, or none is stored for this kind of processor.
        """
        __tracebackhide__ = True
        allowed, path = 1 + amount("slower", slower, ""), self._path(name, ".cost.json")
        reference, platform = cost.name_of(against), cost.platform_name()
        if self.update:
            ratio = cost.measure_ratio(job, against, clock)
            cost.store_ratio(path, reference, platform, ratio)
            self._tell(f"Stored a cost of {ratio:.3g} reference jobs in {path.name}.")
            return ratio
        stored = cost.stored_ratios(path, reference).get(platform)
        if stored is None:
            raise AssertionError(
                f"{printable(path)} holds no cost for {platform} against this reference job. "
                f"To store one, {_UPDATE}."
            )
        ratio = cost.measure_ratio(job, against, clock, doubtful_above=allowed * stored)
        change = (
            f"It costs {ratio:.3g} reference jobs, {ratio / stored - 1:+.0%} from the {stored:.3g} stored."
        )
        if ratio > allowed * stored:
            raise AssertionError(
                f"{change} At most {allowed - 1:+.0%} is allowed.\n"
                f"The reference is {printable(path)}. If the change is meant, {_UPDATE}."
            )
        if ratio * allowed < stored:
            self._tell(f"{change} To hold the gain, {_UPDATE}.")
        return ratio

    def _path(self, name: str | None, suffix: str) -> Path:
        self._checks[name, suffix] += 1
        if name is None:
            count = self._checks[name, suffix]
            return self.folder / (file_stem(self.test) + f".{count}" * (count > 1) + suffix)
        if self._checks[name, suffix] > 1:
            raise CaseError(f"Two checks of this test are named {name!r:.60}. Give each its own name.")
        return self.folder / (file_stem(f"{self.test}\0{name}") + suffix)


def file_stem(text: str) -> str:
    """A name that is safe on any system. Unless it is plain, a digest keeps it apart, also in case."""
    if re.fullmatch(f"[a-z0-9_]{{5,{MOST_LETTERS}}}", text):  # longer than the names that Windows reserves
        return text
    digest = hashlib.sha256(text.encode("utf-8", "backslashreplace")).hexdigest()[:8]
    return f"{re.sub(r'[^A-Za-z0-9_]+', '-', text).strip('-')[:MOST_LETTERS]}-{digest}"
