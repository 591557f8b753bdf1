"""A command. Its code and its usage are in upkeep/pins.py."""

import runpy

runpy.run_module("upkeep.pins", run_name="__main__")
