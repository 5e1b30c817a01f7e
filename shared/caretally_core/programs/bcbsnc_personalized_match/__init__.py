"""Blue Cross NC's Personalized Match: the order in which members see specialists."""
