"""When a deeper sleep pays for the boot that ends it. The laptop's `budget` uses this too."""

# The node wakes this long before a sample, to boot.
BOOT_MS = 1000

_SHORTEST_MS = {"deep": 20_000, "latch": 4000}


def boots_between(sleep: str, rest_ms: int) -> bool:
    return sleep in _SHORTEST_MS and rest_ms > _SHORTEST_MS[sleep]
