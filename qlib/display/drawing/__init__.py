"""The parts that diagrams are made of. Lengths are in page pixels, and y runs down the page."""
