# CareFirst PCMH manual, Core 10 Measure Guide: Opioid Use Composite.
opioid_prescribers:
  title: Opioids from fewer than four prescribers
  rules:
    ages: {min: 18}
    minimum_days: 15
    minimum_fill_dates: 2
    too_many_prescribers: 4

continued_opioid_use:
  title: New opioid use kept under 15 days
  rules:
    ages: {min: 18}
    enrollment: {required: false, gap_days: 45}
    new_after_days: 180
    window_days: 30
    whole_window_in_year: false
    too_many_days: 15
    excluded_conditions: [malignant_neoplasm, sickle_cell_disease]
    excluded_days_back: 365         # Not in the manual: as payers describe the HEDIS measure.
