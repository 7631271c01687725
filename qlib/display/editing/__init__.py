"""The parts of the workbench: its fields, its form, its views and their look."""
