statin_therapy_cardiovascular:
  title: Statin therapy for patients with cardiovascular disease
  # Ages: CMS Star Ratings Technical Notes. Exclusions: QIPS manual, Appendix C, "Chronic care".
  rules:
    ages: {min: 21, max: 75}
    women_from_age: 40
    # Moderate intensity in the 2018 AHA/ACC cholesterol guideline, by the strength of one tablet.
    # Fluvastatin 40 mg is moderate there when taken twice a day, which a strength does not show.
    intensity:
      least_mg:
        atorvastatin: 10
        rosuvastatin: 5
        simvastatin: 20
        pravastatin: 40
        lovastatin: 40
        fluvastatin: 40
        pitavastatin: 1
      any_strength: [atorvastatin, rosuvastatin, pitavastatin]
    adherence_target: null
    enrollment: {required: true, gap_days: 45}
    exclusions: &exclusions
      hospice: true
      death: true
      palliative_care: true
      long_term_care_from_age: 66
      long_term_care_days: 90
      frailty_with_advanced_illness_from_age: 66
      advanced_illness_years_back: 1
      history:
        pregnancy: {reason: Pregnancy, value_sets: [pregnancy], years_back: 1}
        fertility:
          {reason: Fertility treatment, value_sets: [fertility_treatment], drug_classes: [clomiphene], years_back: 1}
        esrd: {reason: End-stage renal disease, value_sets: [esrd, dialysis], years_back: 1}
        cirrhosis: {reason: Cirrhosis, value_sets: [cirrhosis], years_back: 1}
        muscle: {reason: Muscle pain or disease, value_sets: [myalgia, myopathy], years_back: 1}

statin_therapy_diabetes:
  title: Statin therapy for patients with diabetes
  # CareFirst PCMH manual, "Optimal Diabetes Care", sub-measure 5.
  rules:
    ages: {min: 40, max: 75}
    cohort:
      value_set: diabetes
      years_back: 1
      visits: 2
      visit_settings: [outpatient, telehealth, observation, emergency]
      once_in: [acute, nonacute]
      drug_classes: [diabetes_drug]
      unless_only: [gestational_or_induced_diabetes]
    adherence_target: null
    enrollment: {required: true, gap_days: 45}
    exclusions: *exclusions
