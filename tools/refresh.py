"""A command. Its code and its usage are in chapters/refresh.py."""

import runpy

runpy.run_module("chapters.refresh", run_name="__main__")
