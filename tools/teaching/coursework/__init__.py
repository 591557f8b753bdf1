"""The parts of tools/assignment.py: the class list, the studies, their answers and the pages."""
