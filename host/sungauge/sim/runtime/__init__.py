"""What runs inside the virtual node's interpreter, under the firmware.

All of it must run on both MicroPython and CPython. It imports nothing from the rest of sungauge
and nothing from the firmware, whose formulas it exists to check.
"""
