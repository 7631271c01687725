"""Commands for those who hand out the course or edit it: `python -m qlib.teach --help`."""
