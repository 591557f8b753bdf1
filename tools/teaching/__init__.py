"""The class, the lecture and the assignment."""
