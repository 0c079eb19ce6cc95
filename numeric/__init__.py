"""From a formula to numbers. This package knows nodes, and no model or paper."""
