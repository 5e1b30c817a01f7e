blood_pressure_control:
  title: Controlling blood pressure
  # CareFirst PCMH manual, Core 10 Measure Guide, "Controlling High Blood Pressure".
  rules:
    ages: {min: 18, max: 85}
    cohort:
      value_set: hypertension
      years_back: 1
      visits: 2
      visit_settings: [outpatient, telehealth]
    systolic: &systolic
      under: 140
      plausible: {min: 40, max: 350}
      codes: {3074F: {under: 130}, 3075F: {under: 140}, 3077F: {}, G8752: {under: 140}, G8753: {}}
    diastolic: &diastolic
      under: 90
      plausible: {min: 20, max: 250}
      codes: {3078F: {under: 80}, 3079F: {under: 90}, 3080F: {}, G8754: {under: 90}, G8755: {}}
    enrollment: {required: true, gap_days: 45}
    exclusions:
      hospice: true
      death: true
      palliative_care: true
      long_term_care_from_age: 66
      long_term_care_days: 90
      frailty_with_advanced_illness_from_age: 66
      advanced_illness_years_back: 1
      frailty_from_age: 81
      nonacute_admission: true
      history:
        esrd: {reason: End-stage renal disease, value_sets: [esrd, dialysis], years_back: null}
        kidney_transplant: {reason: Kidney transplant, value_sets: [kidney_transplant], years_back: null}
        pregnancy: {reason: Pregnancy in the year, value_sets: [pregnancy]}

diabetes_blood_pressure:
  title: "Diabetes care: blood pressure controlled"
  function: blood_pressure_control
  # CareFirst PCMH manual, Core 10 Measure Guide, "Optimal Diabetes Care", sub-measure 2.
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
    systolic: *systolic
    diastolic: *diastolic
    enrollment: {required: true, gap_days: 45}
    exclusions:
      hospice: true
      death: true
      palliative_care: true
      long_term_care_from_age: 66
      long_term_care_days: 90
      frailty_with_advanced_illness_from_age: 66
      advanced_illness_years_back: 1
