"""A command. Its code and its usage are in building/read.py."""

import runpy

runpy.run_module("building.read", run_name="__main__")
