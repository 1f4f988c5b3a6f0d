"""Each format yields raw tables; one pipeline names their columns and parses their cells."""
