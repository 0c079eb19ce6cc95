"""Algorithms for special functions, each written once for the arrays of every back end."""
