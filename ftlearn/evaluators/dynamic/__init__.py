"""Dynamic fault trees: their rules, and the ways to solve them."""
