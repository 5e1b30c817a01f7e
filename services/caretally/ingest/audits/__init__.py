"""Notes which fields each hospital message carried, for programs that score that."""
