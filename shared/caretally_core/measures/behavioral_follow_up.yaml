# CareFirst PCMH manual, Core 10 Measure Guide: Follow-up After Visit for Behavioral Health Composite.
follow_up_mental_stay:
  title: Follow-up after hospitalization for mental illness
  function: follow_up_after_stay
  rules:
    ages: {min: 6}
    enrollment: {gap_days: 0}
    diagnoses: [mental_illness, intentional_self_harm]
    first_day: 1
    last_day: 7
    admitted_within_days: 30
    specialties: [psychiatry, psychology, social_work, counseling, psychiatric_nurse_practitioner]

follow_up_mental_ed:
  title: Follow-up after an emergency visit for mental illness
  function: follow_up_after_ed
  rules:
    ages: {min: 6}
    enrollment: {gap_days: 0}
    diagnoses: [mental_illness, intentional_self_harm]
    first_day: 0
    last_day: 7
    admitted_within_days: 30
    once_in_days: 31                # Not in the manual: as payers describe the HEDIS measure.

follow_up_substance_ed:
  title: Follow-up after an emergency visit for alcohol or other drug use
  function: follow_up_after_ed
  rules:
    ages: {min: 13}
    enrollment: {gap_days: 0}
    diagnoses: [substance_use_disorder]
    first_day: 0
    last_day: 7
    admitted_within_days: 30
    once_in_days: 31
