"""Exact, floating-point, symbolic and traced amounts."""
