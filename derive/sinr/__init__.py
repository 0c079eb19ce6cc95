"""The derivations behind SinrCoverage."""
