"""A command. Its code and its usage are in building/pdf.py."""

import runpy

runpy.run_module("building.pdf", run_name="__main__")
