"""The steps of a worked solution. They write formulas down; the solvers supply every value."""
