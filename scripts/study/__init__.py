"""Scaling studies, and the cost model that projects them."""
