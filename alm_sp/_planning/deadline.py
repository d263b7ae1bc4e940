"""Cuts short the steps before the search, which on a large tree can outlast the time limit."""

import time


class OutOfTimeError(Exception):
    pass


def check_deadline(deadline: float | None) -> None:
    if deadline is not None and time.monotonic() > deadline:
        raise OutOfTimeError
