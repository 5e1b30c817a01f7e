# IBX QIPS manual, Appendix C, Acute care.
bronchitis_antibiotics:
  title: Avoidance of antibiotics for acute bronchitis
  rules:
    first_episode_day: {month: 7, day: 1, years_back: 1}
    last_episode_day: {month: 6, day: 30}
    from_age_months: 3
    settings: [outpatient, telehealth, emergency, observation]
    antibiotic_within_days: 3       # not in the manual; the usual HEDIS window
    clear_days_before: 30
    clear_days_after: 7
    history_days: 365
    enrollment: {gap_days: 45}
    exclusions: {hospice: true}
