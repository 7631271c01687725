"""The Markov chain of a network: its states, its moves and its distribution."""
