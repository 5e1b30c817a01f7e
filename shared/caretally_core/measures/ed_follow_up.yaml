ed_follow_up:
  title: Follow-up after an ED visit for people with multiple high-risk chronic conditions
  # CMS Star Ratings Technical Notes, Part C: the measure of the same name.
  rules:
    ages: {min: 18}
    last_visit_day: {month: 12, day: 24}
    conditions:
      copd_or_asthma: [copd_or_asthma]
      dementia: [dementia]
      chronic_kidney_disease: [chronic_kidney_disease]
      depression: [depression]
      heart_failure: [heart_failure]
      myocardial_infarction: [myocardial_infarction, old_myocardial_infarction]
      atrial_fibrillation: [atrial_fibrillation]
      stroke_or_tia: [stroke_or_tia]
    conditions_needed: 2
    years_back: 1
    last_day: 7
    one_visit_in_days: 8
    follow_ups: [transitional_care, case_management_visit, behavioral_health_visit]
    # Enrollment is judged over the days that follow the event, where a gap would hide the answer.
    enrollment: {required: true, gap_days: 0}
    exclusions: {hospice: true}
