"""What the portal shows. Each view is one function, served both as a page and as JSON."""
