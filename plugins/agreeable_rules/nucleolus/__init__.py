"""The nucleolus and its kin, and the proof of each answer."""

from agreeable.toolkit import keep_old_paths
from agreeable_rules.nucleolus import kernel, modiclus, rules, weighted  # noqa: F401

keep_old_paths(__name__)
