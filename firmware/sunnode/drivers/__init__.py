"""One module a chip or circuit."""
