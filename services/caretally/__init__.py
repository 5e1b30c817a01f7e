"""CareTally's services and command line."""
