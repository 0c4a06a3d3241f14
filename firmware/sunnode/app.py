"""The logging loop, and how it is paused and taken up again."""

import machine

from sunnode.node import Node

# A paused node that hears nothing for this long has lost its laptop, and restarts.
PAUSE_LIMIT_MS = 60_000

_node: Node | None = None
_timer: machine.Timer | None = None


def node() -> Node:
    global _node
    if _node is None:
        _node = Node()
    return _node


def run() -> None:
    """Log until Ctrl-C."""
    try:
        current = node()
        hold()
        print("sungauge: logging")
        while True:
            current.port.sleep(current.poll())
    except KeyboardInterrupt:
        extend_pause()
        save()
        print("sungauge: paused; logging restarts in a minute unless you call app.hold()")
    except Exception:
        # Leave the traceback and the REPL for a minute, then start afresh.
        if _node is not None:
            extend_pause()
        raise


def save() -> None:
    """Put away all that a reset would lose."""
    node().log.flush()
    node().clock.save()


def hold() -> None:
    """Stay paused, for work at the REPL."""
    if _timer is not None:
        _timer.deinit()


def extend_pause() -> None:
    global _timer
    hold()
    if _timer is None:
        _timer = machine.Timer(node().port.TIMER)
    _timer.init(mode=machine.Timer.ONE_SHOT, period=PAUSE_LIMIT_MS, callback=_restart)


def _restart(_: machine.Timer) -> None:
    try:
        node().log.flush()
        node().clock.save(restarting=True)
    finally:
        machine.reset()
