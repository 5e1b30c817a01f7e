kidney_monitoring:
  title: "Diabetes care: kidney disease monitoring"
  # QIPS manual, Appendix C, "Diabetes composite", nephropathy screening.
  rules:
    ages: {min: 18, max: 75}
    cohort: &diabetes
      value_set: diabetes
      years_back: 1
      visits: 2
      visit_settings: [outpatient, telehealth, observation, emergency]
      once_in: [acute, nonacute]
      drug_classes: [diabetes_drug]
      unless_only: [gestational_or_induced_diabetes]
    tests: [urine_protein_test, urine_albumin_test, urine_acr_test]
    kidney_disease: [nephropathy_evidence, esrd, dialysis, kidney_transplant]
    drug_classes: [ace_or_arb]
    specialties: [nephrology]
    enrollment: {required: true, gap_days: 45}
    exclusions: &exclusions
      hospice: true
      death: true
      palliative_care: true
      long_term_care_from_age: 66
      long_term_care_days: 90
      frailty_with_advanced_illness_from_age: 66
      advanced_illness_years_back: 1

kidney_evaluation:
  title: "Diabetes care: kidney tests (ACR and eGFR)"
  # CareFirst PCMH manual, "Optimal Diabetes Care", sub-measure 3.
  rules:
    ages: {min: 18, max: 75}
    cohort: *diabetes
    paired_within_days: 4
    enrollment: {required: true, gap_days: 45}
    exclusions: *exclusions
