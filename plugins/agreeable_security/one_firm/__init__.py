"""The answer for one firm: its direct deals, and its share as others join or leave."""
