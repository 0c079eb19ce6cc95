"""The number systems that a program runs in."""
