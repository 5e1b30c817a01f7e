# CareFirst PCMH manual, Core 10 Measure Guide: Follow-up After Visit for Behavioral Health Composite.
follow_up_mental_stay:
  title: Follow-up after hospitalization for mental illness
  function: follow_up_after_stay
  rules:
    ages: {min: 6}
    enrollment: {required: false, gap_days: 0}
    diagnoses: [mental_illness, intentional_self_harm]
    follow_up_diagnoses: [mental_health_diagnosis, intentional_self_harm]
    first_day: 1
    last_day: 7
    admitted_within_days: 30
    whole_window_in_year: false
    specialties: [psychiatry, psychology, social_work, counseling, psychiatric_nurse_practitioner]

follow_up_mental_ed:
  title: Follow-up after an emergency visit for mental illness
  function: follow_up_after_ed
  rules:
    ages: {min: 6}
    enrollment: {required: false, gap_days: 0}
    diagnoses: [mental_illness, intentional_self_harm]
    follow_up_diagnoses: [mental_health_diagnosis, intentional_self_harm]
    first_day: 0
    last_day: 7
    admitted_within_days: 30
    whole_window_in_year: false

follow_up_substance_ed:
  title: Follow-up after an emergency visit for alcohol or other drug use
  function: follow_up_after_ed
  rules:
    ages: {min: 13}
    enrollment: {required: false, gap_days: 0}
    diagnoses: [substance_use_disorder]
    follow_up_diagnoses: [substance_use_disorder]
    first_day: 0
    last_day: 7
    admitted_within_days: 30
    whole_window_in_year: false
