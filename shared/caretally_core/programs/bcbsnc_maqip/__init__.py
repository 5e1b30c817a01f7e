"""Blue Cross NC's Medicare Advantage Quality Incentive Program."""
