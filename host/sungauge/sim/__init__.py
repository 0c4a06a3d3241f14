"""The virtual node: weather, a panel, a circuit, and the real firmware on top."""
