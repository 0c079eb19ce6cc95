"""Integrals and Fredholm determinants over the level sets of the distance from a set, cut at every kink."""
