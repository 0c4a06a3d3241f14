"""What the user asks of a calibration, checked before any file is read."""

from collections.abc import Sequence
from dataclasses import dataclass

from sunnode import sun

from ..errors import SungaugeError, suggest
from ..files import PathLike
from ..nn.network import layer_activations
from ..nn.trainers import find_algorithm
from .inputs.period import WHOLE_LOG, Period
from .inputs.presets import Preset

_MAX_WINDOW = 30
_KEEPS = ("best", "line", "network")


def as_names(given: Sequence[str] | str | None) -> tuple[str, ...]:
    """Names in lower case, from a list or from one string with commas."""
    names = given.split(",") if isinstance(given, str) else given or ()
    return tuple(name.strip().lower() for name in names)


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """The fields are `train`'s parameters, but for `inputs`, `sensor` and `period`."""

    signals: tuple[str, ...] = ()
    window: int = 0
    inputs: tuple[str, ...] = ()
    """Further inputs that every row must have: lagged signals, products, the sun's, the cloud."""
    sensor: str | None = None
    """The kind that the log is from, if that is not the station's."""
    preset: Preset | None = None
    hidden: tuple[int, ...] | None = None
    activations: tuple[str, ...] = ()
    algorithm: str = "lm"
    keep: str = "best"
    seed: int = 0
    screen: bool = True
    compare: PathLike | None = None
    period: Period = WHOLE_LOG

    @property
    def shapes_a_network(self) -> bool:
        return bool(self.hidden or self.activations or self.keep == "network")

    def __post_init__(self) -> None:
        find_algorithm(self.algorithm)
        if self.keep not in _KEEPS:
            raise SungaugeError(f"--keep {self.keep} is unknown; {suggest(self.keep, _KEEPS)}")
        layer_activations(self.hidden or (1,), self.activations)
        if self.preset:
            self._check_preset(self.preset)
        if self.seed < 0:
            raise SungaugeError(f"--seed is {self.seed}; give 0 or more")
        if self.window not in range(_MAX_WINDOW + 1):
            raise SungaugeError(
                f"--window is {self.window}; give the samples on each side, from 0 to {_MAX_WINDOW}"
            )
        named = set(self.signals)
        only_sun = named and named <= set(sun.NAMES)
        if len(named) < len(self.signals) or named & set(sun.INPUTS) or only_sun:
            raise SungaugeError(
                "--signals must name each column once; "
                f"{' and '.join(sun.INPUTS)} are added for you"
            )

    def _check_preset(self, preset: Preset) -> None:
        flag = f"--preset {preset.name}"
        if self.window:
            raise SungaugeError(f"{flag} fixes the inputs; leave out either --preset or --window")
        if preset.hidden == () and self.shapes_a_network:
            raise SungaugeError(
                f"{flag} is not a network; leave out the options for networks, such as --hidden"
            )
        if preset.hidden and self.keep == "line":
            raise SungaugeError(f"{flag} is a network; leave out --keep line")
