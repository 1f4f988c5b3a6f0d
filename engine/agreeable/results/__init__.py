"""What rules and checkers answer, and how it is shown and saved."""

from agreeable_schemas.moved import keep_old_paths

keep_old_paths(__name__)
