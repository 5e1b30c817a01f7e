# CMS Star Ratings Technical Notes, Part D: the three medication adherence measures.
adherence_cholesterol:
  title: Medication adherence for cholesterol (statins)
  function: adherence
  rules: &adherence
    ages: {min: 18}
    drug_classes: [statin]
    fill_dates: 2
    first_fill_days_before_end: 91
    target: "0.80"
    skip_stays: true
    member_months: false
    enrollment: {required: true, gap_days: 45}
    exclusions:
      hospice: true
      history:
        esrd: &esrd {reason: End-stage renal disease, value_sets: [esrd, dialysis]}

adherence_diabetes:
  title: Medication adherence for diabetes medications
  function: adherence
  rules:
    <<: *adherence
    drug_classes: [diabetes_adherence]
    exclusions:
      hospice: true
      history:
        esrd: *esrd
        insulin: {reason: Insulin was dispensed, drug_classes: [insulin]}

adherence_hypertension:
  title: Medication adherence for hypertension (RAS antagonists)
  function: adherence
  rules:
    <<: *adherence
    drug_classes: [ras_antagonist]
    exclusions:
      hospice: true
      history:
        esrd: *esrd
        sacubitril: {reason: Sacubitril with valsartan was dispensed, drug_classes: [sacubitril]}
