"""Exact answers: product forms, mean value analysis and Markov chains."""
