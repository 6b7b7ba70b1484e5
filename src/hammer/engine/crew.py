"""Threads that step one network together."""

from __future__ import annotations

from collections.abc import Callable, Generator
from contextlib import suppress
from queue import SimpleQueue
from threading import Barrier, BrokenBarrierError, Event, Thread


def in_rounds(
    threads: int, plan_round: Callable[[], int], advance: Callable[[int, int, int], None]
) -> Generator[int]:
    """Call `advance(steps, thread, threads)` on each thread, until `plan_round` gives 0 steps.

    Yields the steps of each round as it begins. Closing the generator waits for the end of the round.

    The threads last for the whole run, and never wait for the caller. A system can leave short-lived threads
    on one core, where every barrier of a step costs them a switch.
    """
    planned: SimpleQueue[int | BaseException] = SimpleQueue()
    closed, steps = Event(), 0

    def begin_round() -> None:
        nonlocal steps
        steps = 0 if closed.is_set() else plan_round()
        planned.put(steps)

    def work(thread: int) -> None:
        try:
            with suppress(BrokenBarrierError):
                while barrier.wait() >= 0 and steps:
                    advance(steps, thread, threads)
        except BaseException as error:
            planned.put(error)
            barrier.abort()

    # The caller's thread takes no part, since Ctrl-C there would strand the others in a step.
    barrier, crew = Barrier(threads, begin_round), list[Thread]()
    try:
        for thread in range(threads):
            crew.append(Thread(target=work, args=(thread,), name="hammer-step"))
            crew[-1].start()
        while news := planned.get():
            if isinstance(news, BaseException):
                raise news
            yield news
    finally:
        closed.set()
        started = [member for member in crew if member.ident]
        if len(started) < threads:
            barrier.abort()
        for member in started:
            member.join()
