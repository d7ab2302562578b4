"""Berens's parametric estimators: hit/miss, and signal against size."""
