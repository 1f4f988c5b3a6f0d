"""Simulation studies: draw the costs many times, and count what happens."""
