"""The mean of the samples in one interval, which is centred on its record's time."""

from sunnode import flags

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Average:
    def __init__(self, time: int) -> None:
        self.time = time
        self.count = 0
        self.sums: dict[str, float] = {}
        self.flags = flags.DARK
        self.faults = 0

    def add(self, values: dict[str, float], status: int) -> None:
        if status & flags.BAD_SIGNALS:
            self.faults |= status
            return
        self.count += 1
        for name, value in values.items():
            self.sums[name] = self.sums.get(name, 0.0) + value
        # It is dark only if every sample is.
        self.flags = (self.flags | status) & ~flags.DARK | self.flags & status & flags.DARK

    def result(self, expected: int) -> tuple[dict[str, float], int]:
        if not self.count:
            return {}, self.faults & ~flags.DARK | flags.AVERAGED
        status = self.flags | flags.AVERAGED
        if 4 * self.count < 3 * expected:  # too few to stand for the interval
            status |= flags.UNSTEADY
        return {name: total / self.count for name, total in self.sums.items()}, status

    def pack(self) -> "list[Any]":
        return [self.time, self.count, self.sums, self.flags, self.faults]


def unpack(state: "list[Any]") -> Average:
    average = Average(state[0])
    average.count, average.sums, average.flags, average.faults = state[1:]
    return average
