"""The laws of the influence parameters, and the dependence between them."""
