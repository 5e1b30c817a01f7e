# IBX QIPS manual, Appendix C, Chronic care.
beta_blocker_persistence:
  title: Persistence of beta-blocker treatment after a heart attack
  rules:
    ages: {min: 18}
    first_discharge_day: {month: 7, day: 1, years_back: 1}
    last_discharge_day: {month: 6, day: 30}
    treatment_days: 180
    days_needed: 135                # not in the manual; the usual HEDIS meaning of "persistent"
    enrollment: {gap_days: 45}
    # The manual lists no contraindications. The value set beta_blocker_contraindication is there for a plan
    # that adds them under exclusions.history.
    exclusions: {hospice: true, death: true}
