# CMS Star Ratings Technical Notes, Part C: "Transitions of Care".
medication_reconciliation:
  title: "Transitions of care: medication reconciliation after discharge"
  rules: &transitions
    ages: {min: 18}
    last_discharge_day: {month: 12, day: 1}
    first_day: 0
    last_day: 30
    merge_within_days: 30
    value_sets: [medication_reconciliation, transitional_care]
    # Enrollment is judged over the days that follow the event, where a gap would hide the answer.
    enrollment: {required: true, gap_days: 0}
    exclusions: {hospice: true}

patient_engagement:
  title: "Transitions of care: patient engagement after discharge"
  rules:
    <<: *transitions
    first_day: 1
    # Besides office, home and telehealth visits.
    value_sets: [transitional_care]
