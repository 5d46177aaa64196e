"""The parts of the report. Each module has a `tables()`, and a line in validation/__main__.py."""
