"""One module for each target, or pair of like targets."""
