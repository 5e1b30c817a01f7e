"""SQLModel tables, in one module for each service that writes them."""
