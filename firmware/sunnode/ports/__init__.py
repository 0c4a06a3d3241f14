"""All that differs between processors. Each module has a `Port` with the same methods."""
