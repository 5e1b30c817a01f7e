osteoporosis_management:
  title: Osteoporosis management in women who had a fracture
  # QIPS manual, Appendix C, "Chronic care".
  rules:
    ages: {min: 67, max: 85}
    first_fracture_day: {month: 7, day: 1, years_back: 1}
    last_fracture_day: {month: 6, day: 30}
    days_to_act: 180
    months_without_fracture: 2
    months_without_test: 24
    months_without_treatment: 12
    enrollment: {required: true, gap_days: 45}
    exclusions:
      hospice: true
      death: true
      palliative_care: true
      long_term_care_from_age: 66
      long_term_care_days: 90
      frailty_with_advanced_illness_from_age: 66
      advanced_illness_years_back: 1
