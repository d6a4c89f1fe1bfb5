"""Signal-processing building blocks that know nothing of hearts or brains."""
