"""Integrals whose error is bounded by proof: Arb's integrator inside, and majorants at singular ends."""
