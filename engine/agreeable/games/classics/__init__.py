"""Games from the textbooks. Amounts are a sequence, or a mapping that names the players."""
