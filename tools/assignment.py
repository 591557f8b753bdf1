"""A command. Its code and its usage are in teaching/assignment.py."""

import runpy

runpy.run_module("teaching.assignment", run_name="__main__")
