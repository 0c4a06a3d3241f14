"""The model file, its integer form, and the module that carries it to the node."""
