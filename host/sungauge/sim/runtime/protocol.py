"""Messages to the virtual node, on its standard input: a kind, a length and a payload.

Its standard output is the board's console. On standard error it names each horizon it reaches.
"""

HEADER = "<BI"
HEADER_BYTES = 5

SERIAL = 0  # bytes for the console
HORIZON = 1  # the time in µs, as text, up to which the node may sleep
LIGHT = 2  # doubles: start and step in s, then five single-diode parameters for each step
