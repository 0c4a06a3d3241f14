"""The firmware as one board needs it: its own modules only, compiled if it can load them."""

import subprocess
import tempfile
from pathlib import Path

from ..resources import FIRMWARE

# By the number in bits 10 to 13 of sys.implementation._mpy.
_ARCHITECTURES = (
    *("", "x86", "x64", "armv6", "armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp"),
    *("xtensa", "xtensawin", "rv32imc"),
)

PROBE = b"""\
import micropython
@micropython.viper
def twice(n: int) -> int:
    return n + n
"""


def sources(port: str, sensor: str) -> dict[str, bytes]:
    """The modules of `sunnode` for this processor and sensor, by path within the package."""
    package = FIRMWARE / "sunnode"
    wanted = {"ports": port, "sensors": sensor}
    return {
        path.relative_to(package).as_posix(): path.read_bytes()
        for path in sorted(package.rglob("*.py"))
        if path.stem == "__init__" or path.stem.startswith(wanted.get(path.parent.name, ""))
    }


def compile_all(files: dict[str, bytes], mpy: int) -> dict[str, bytes] | None:
    """The .mpy files for a board with this `sys.implementation._mpy`; None if there are none."""
    number = mpy >> 10 & 15
    if not 0 < number < len(_ARCHITECTURES):
        return None
    compiled = {}
    try:
        import mpy_cross

        with tempfile.TemporaryDirectory() as folder:
            source, out = Path(folder, "in.py"), Path(folder, "out.mpy")
            for name, text in files.items():
                source.write_bytes(text)
                options = [f"-march={_ARCHITECTURES[number]}", "-s", name, "-o", out, source]
                if mpy_cross.run(*options, stderr=subprocess.DEVNULL).wait():
                    return None
                compiled[name.removesuffix(".py") + ".mpy"] = out.read_bytes()
    except (ImportError, OSError, SystemExit):  # the last is how it says that it has no binary
        return None
    return compiled
