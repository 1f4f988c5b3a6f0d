"""The core: who blocks, whether it is empty, and what it looks like."""

from agreeable.toolkit import keep_old_paths
from agreeable_rules.core import centre, least_core, membership, properties  # noqa: F401

keep_old_paths(__name__)
