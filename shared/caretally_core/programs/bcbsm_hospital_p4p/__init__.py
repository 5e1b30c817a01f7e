"""Blue Cross Blue Shield of Michigan's Hospital Pay-for-Performance program, peer groups 1 to 4."""
