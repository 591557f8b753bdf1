"""A command. Its code and its usage are in upkeep/cut_warfarin.py."""

import runpy

runpy.run_module("upkeep.cut_warfarin", run_name="__main__")
