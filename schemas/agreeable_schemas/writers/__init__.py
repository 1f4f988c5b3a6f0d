"""Each format turns a topology or a game record into text or bytes."""
