"""The labs: functions of `mmcm` that run in the reader's browser, where there is only NumPy."""

NAMES = ("regions", "distribution", "simulation", "study", "planning", "summary", "data")
