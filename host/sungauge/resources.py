"""Where the firmware and the board files are, in a wheel or in a checkout."""

import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE if (_PACKAGE / "firmware").is_dir() else _PACKAGE.parents[1]

FIRMWARE = _ROOT / "firmware"
BOARDS = _ROOT / "boards"


def expose_firmware() -> None:
    """Make `sunnode` importable, so that formats both sides know have one definition.

    Its folder stays off sys.path, where main.py would shadow a user's own.
    """
    spec = spec_from_file_location("sunnode", FIRMWARE / "sunnode" / "__init__.py")
    assert spec is not None
    sys.modules.setdefault("sunnode", module_from_spec(spec))
