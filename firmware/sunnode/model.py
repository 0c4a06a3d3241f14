"""A deployed model: a generated module, checked against its own test vectors."""

import gc

from sunnode import mlp, sun, units

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

PATH = "sungauge_model.py"
_FORMAT = 1


class Model:
    def __init__(self, path: str, signals: list[str]) -> None:
        """Load it, or raise ValueError if it is unfit for a node with these signals."""
        module: dict[str, Any] = {}
        gc.collect()  # compiling it is the heap's busiest moment
        with open(path) as file:
            exec(file.read(), module)
        if module.get("FORMAT") != _FORMAT:
            raise ValueError("this firmware does not know the model's format")
        self.id: int = module["ID"]
        self._inputs = [(spec[0], units.step_size(spec[1])) for spec in module["INPUTS"]]
        for name, _ in self._inputs:
            if name not in signals and name not in sun.INPUTS:
                raise ValueError("this node has no signal " + name)
        self.needs_sun = any(name in sun.INPUTS for name, _ in self._inputs)
        ranges = [spec[2:] for spec in module["INPUTS"]]
        self.network = mlp.Network(module["PROGRAM"], ranges, module["LIGHT"])
        for counts, expected, flagged in module["VECTORS"]:
            if self.network.run(counts) != expected or self.network.out_of_range != flagged:
                raise ValueError("the model fails its test vectors")

    def estimate(self, values: dict[str, float]) -> int:
        """Irradiance in counts, from named values in SI units."""
        return self.network.run([units.to_count(values[name], step) for name, step in self._inputs])
