"""`flash`: firmware, settings and time onto a board. The log and the model are left alone."""

import json
from contextlib import suppress
from typing import Any

from ..errors import SungaugeError
from ..files import PathLike
from ..model.steps import step_code
from ..progress import Progress, silent
from ..resources import FIRMWARE, firmware_package
from ..station import Station, load_station
from .observing import Status, read_status
from .repl import BoardError
from .session import IMPORT_TIMEOUT_S, Session, connect

_STAGING = "sunnode.new"

_HELPERS = """\
def _remove(path):
    if _has(path):
        for entry in list(os.ilistdir(path)):
            (_remove if entry[1] == 0x4000 else os.remove)(path + "/" + entry[0])
        os.rmdir(path)
def _settle():
    if _has("sunnode"):
        _remove("lib/sunnode")
        if not _has("lib"):
            os.mkdir("lib")
        os.rename("sunnode", "lib/sunnode")
def _back_up(path):
    name = path + ".bak"
    while _has(name):
        name += ".bak"
    os.rename(path, name)
    return name
_settle()
"""

# One request, so a pulled cable cannot split it. A package in / hides the one in /lib, so at
# each step, power cut or not, the first sunnode on the path is a whole one.
_SWITCH = """\
if {serving}:
    app.save()
    app.hold()
app = service = None
for _name in [name for name in sys.modules if name.split(".")[0] == "sunnode"]:
    del sys.modules[_name]
_kept = [_back_up(path) for path in {foreign!a} if _has(path)]
if {new_firmware}:
    os.rename({staging!a}, "sunnode")
os.rename("settings.new", "settings.json")
os.rename("main.new", "main.py")
_settle()
print(json.dumps(_kept))
from sunnode import app
app.extend_pause()
"""


def node_settings(station: Station, now: float) -> dict[str, Any]:
    """What the firmware reads from settings.json."""
    board = station.hardware
    return {
        "board": station.board,
        "port": board.port,
        "sensor": station.sensor,
        "interval": station.interval,
        "site": station.geometry,
        "pins": board.pins,
        "parts": board.parts,
        "signals": [(name, step_code(step)) for name, step in board.signals.items()],
        station.sensor: station.constants,
        "flashed_at": int(now),
    }


def _stage_firmware(session: Session, progress: Progress) -> bool:
    """Upload the package beside the one in use, unless they are the same."""
    files = firmware_package()
    session.repl.run(_HELPERS + f"_remove({_STAGING!a})")
    if all(session.holds(f"lib/sunnode/{name}", data) for name, data in files.items()):
        return False
    for folder in sorted({f"{_STAGING}/{name}".rpartition("/")[0] for name in files}):
        session.repl.run(f"os.mkdir({folder!a})")
    total, done = sum(map(len, files.values())), 0

    def report(sent: int) -> None:
        progress("Flashing", done + sent, total)

    for name, data in files.items():
        session.upload(f"{_STAGING}/{name}", data, report)
        done += len(data)
    return True


def flash(
    port: str | None = None, *, station: PathLike = ".", progress: Progress = silent
) -> Status:
    """Install the firmware, the station's settings and the time, and start logging.

    The board needs MicroPython 1.23 or later. Another program's main.py is kept as main.py.bak.
    """
    site = load_station(station)
    main = (FIRMWARE / "main.py").read_bytes()
    with connect(port, need_firmware=False) as session:
        if session.platform != site.hardware.port:
            raise SungaugeError(
                f'this board is {session.platform}, but {site.settings_file} has board = "'
                f'{site.board}"; change that line, or plug in the other board'
            )
        if session.installed:
            with suppress(BoardError):  # broken firmware is what flashing mends
                session.load_firmware()
        if not session.serving:
            session.soft_reset()  # stops the timers and pins of whatever ran before

        new_firmware = _stage_firmware(session, progress)
        settings = node_settings(site, session.true_time())
        session.upload("settings.new", json.dumps(settings).encode())
        session.upload("main.new", main)
        foreign = [] if session.holds("main.py", main) else ["main.py"]
        foreign += [] if session.installed else ["settings.json"]
        switch = _SWITCH.format(
            serving=session.serving, foreign=foreign, new_firmware=new_firmware, staging=_STAGING
        )
        session.serving = False
        kept = session.repl.query(switch, IMPORT_TIMEOUT_S)
        session.load_firmware()
        session.set_clock()
        found = read_status(session)
    found.notes.extend(f"The board's earlier file is kept on it as {name}." for name in kept)
    return found
