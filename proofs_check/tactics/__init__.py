"""Small ways to show that an expression vanishes. Each returns True only with a proof."""
