"""Runs a chapter's cells in the reader's browser, on the Python that the labs use."""
