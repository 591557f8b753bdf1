"""The pins, the lowest versions and the data, which change rarely."""
