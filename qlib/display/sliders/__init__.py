"""The parts of `explore`: its controls, and a figure that is quick to draw again."""
