blood_sugar_control:
  title: "Diabetes care: blood sugar controlled"
  # Limit: CMS Star Ratings Technical Notes. Cohort: CareFirst PCMH manual, "Optimal Diabetes Care".
  rules:
    ages: {min: 18, max: 75}
    cohort:
      value_set: diabetes
      years_back: 1
      visits: 2
      visit_settings: [outpatient, telehealth, observation, emergency]
      once_in: [acute, nonacute]
      drug_classes: [diabetes_drug]
      unless_only: [gestational_or_induced_diabetes]
    limit: "9.0"
    strict: false
    plausible: {min: 2, max: 25}
    same_test_days: 7
    codes:
      3044F: {under: "7.0"}
      3051F: {under: "8.0"}
      3052F: {at_most: "9.0"}
      3045F: {at_most: "9.0"}
      3046F: {}
    enrollment: {required: true, gap_days: 45}
    exclusions:
      hospice: true
      death: true
      palliative_care: true
      long_term_care_from_age: 66
      long_term_care_days: 90
      frailty_with_advanced_illness_from_age: 66
      advanced_illness_years_back: 1
