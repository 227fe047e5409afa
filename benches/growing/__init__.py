"""The cases of growth.py, by subject. Each module has `cases()`."""
