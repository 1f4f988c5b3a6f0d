"""Games, with and without externalities, and models that build them."""

from agreeable_schemas.moved import keep_old_paths

keep_old_paths(__name__)
