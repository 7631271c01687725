"""The parts of `compare`: running the three routes, judging them, and plotting them."""
