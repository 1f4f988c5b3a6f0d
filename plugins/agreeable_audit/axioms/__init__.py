"""Checkers of axioms, and their use on many rules or many networks."""

from agreeable.toolkit import keep_old_paths

keep_old_paths(__name__)
