"""A command. Its code and its usage are in chapters/runnable.py."""

import runpy

runpy.run_module("chapters.runnable", run_name="__main__")
