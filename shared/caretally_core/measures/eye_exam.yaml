eye_exam:
  title: "Diabetes care: eye exam"
  # QIPS manual, Appendix C, "Diabetes composite"; CareFirst PCMH manual, "Optimal Diabetes Care", sub-measure 4.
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
    specialties: [ophthalmology, optometry]
    unknown_clinicians_count: true
    enrollment: {required: true, gap_days: 45}
    exclusions:
      hospice: true
      death: true
      palliative_care: true
      long_term_care_from_age: 66
      long_term_care_days: 90
      frailty_with_advanced_illness_from_age: 66
      advanced_illness_years_back: 1
      history:
        enucleation: {reason: Both eyes removed, value_sets: [bilateral_eye_enucleation], years_back: null}
