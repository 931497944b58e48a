"""Invariants that are inferred from good missions, and the assessor that holds one to them."""
