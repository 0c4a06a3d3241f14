"""UTC on the node.

Time runs on ticks, because the RP2040's calendar clock stands still in light sleep. That clock
only carries the time across a soft reset. A stamp in memory that no power cut survives tells
whether it is to be believed.
"""

import time

from machine import RTC

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The ESP32 counts from 2000, the RP2040 from 1970.
_EPOCH = 946_684_800 if time.gmtime(0)[0] == 2000 else 0
_LONGEST_PAUSE = 7 * 86400
_SAVED = 0x53470001
_RESTARTING = 0x53470002


class Clock:
    def __init__(self, port: "Any", not_before: int) -> None:
        """Take up the time from before a reset. Failing that, count on from `not_before`."""
        self._port = port
        mark, stamp = port.recall()
        calendar = time.time() + _EPOCH
        self.trusted = True
        if mark == _RESTARTING:
            seconds = stamp + 1
        elif mark == _SAVED and 0 <= calendar - stamp < _LONGEST_PAUSE:
            seconds = calendar
        else:
            seconds, self.trusted = not_before, False
        self._state: tuple[int, int, Any] = (seconds, 0, time.ticks_ms())
        self.save()

    def read(self) -> tuple[int, int]:
        """Unix seconds and milliseconds. Ticks wrap, so call it at least every six days."""
        seconds, millis, then = self._state
        now = time.ticks_ms()
        millis += time.ticks_diff(now, then)
        seconds, millis = seconds + millis // 1000, millis % 1000
        # One store, so that Ctrl-C cannot land between the time and its ticks.
        self._state = (seconds, millis, now)
        return seconds, millis

    def set(self, seconds: int, millis: int) -> None:
        self._state = (seconds, millis, time.ticks_ms())
        self.trusted = True
        self.save()

    def save(self, restarting: bool = False) -> None:
        """Let the time outlive a soft reset or, if `restarting`, a hard reset that follows now."""
        if not self.trusted:
            self._port.keep(0, 0)
            return
        seconds = self.read()[0]
        year, month, day, hour, minute, second, weekday = time.gmtime(seconds - _EPOCH)[:7]
        RTC().datetime((year, month, day, weekday, hour, minute, second, 0))
        self._port.keep(_RESTARTING if restarting else _SAVED, seconds)
