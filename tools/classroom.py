"""A command. Its code and its usage are in teaching/classroom.py."""

import runpy

runpy.run_module("teaching.classroom", run_name="__main__")
