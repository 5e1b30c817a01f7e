# CareFirst PCMH manual, Core 10 Measure Guide.
ed_utilization:
  title: Emergency department utilization
  rules:
    ages: {min: 18}
    excluded_diagnoses: [mental_or_substance_disorder]
    excluded_services: [psychiatry_service]

preventable_hospitalizations:
  title: Hospitalization for potentially preventable complications
  rules:
    ages: {min: 67}
    chronic:
      - acsc_short_term_diabetes_complications
      - acsc_long_term_diabetes_complications
      - acsc_uncontrolled_diabetes
      - acsc_copd
      - acsc_asthma
      - acsc_hypertension
      - acsc_heart_failure
    acute: [acsc_bacterial_pneumonia, acsc_urinary_tract_infection, acsc_cellulitis, acsc_pressure_ulcer]
