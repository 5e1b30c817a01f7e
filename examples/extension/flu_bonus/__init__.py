from pathlib import Path

VALUE_SETS = Path(__file__).with_name("value_sets.yaml")
