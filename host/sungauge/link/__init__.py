"""Talking to a node. The only code that imports mpremote or pyserial."""
