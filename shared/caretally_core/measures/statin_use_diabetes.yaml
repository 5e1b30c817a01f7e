statin_use_diabetes:
  title: Statin use in persons with diabetes
  # CMS Star Ratings Technical Notes, Part D: "Statin Use in Persons with Diabetes".
  rules:
    ages: {min: 40, max: 75}
    drug_classes: [diabetes_drug]
    not_alone: [dapagliflozin, empagliflozin]
    fill_dates: 2
    first_fill_days_before_end: 90
    enrollment: {required: true, gap_days: 45}
    exclusions:
      hospice: true
      history:
        esrd: {reason: End-stage renal disease, value_sets: [esrd, dialysis]}
        myopathy: {reason: Myopathy or rhabdomyolysis, value_sets: [myopathy]}
        pregnancy: {reason: Pregnancy, value_sets: [pregnancy]}
        lactation: {reason: Lactation, value_sets: [lactation]}
        fertility: {reason: Fertility treatment, value_sets: [fertility_treatment], drug_classes: [clomiphene]}
        cirrhosis: {reason: Cirrhosis, value_sets: [cirrhosis]}
        prediabetes: {reason: Prediabetes, value_sets: [prediabetes]}
        polycystic_ovary_syndrome: {reason: Polycystic ovary syndrome, value_sets: [polycystic_ovary_syndrome]}
