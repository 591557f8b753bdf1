"""A command. Its code and its usage are in upkeep/lowest.py."""

import runpy

runpy.run_module("upkeep.lowest", run_name="__main__")
