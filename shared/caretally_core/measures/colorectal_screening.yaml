colorectal_screening:
  title: Colorectal cancer screening
  # CareFirst PCMH manual, Core 10 Measure Guide, "Colorectal cancer screening".
  rules:
    ages: {min: 50, max: 75}
    tests:
      colonoscopy: {name: colonoscopy, value_set: colonoscopy, years_back: 9}
      flexible_sigmoidoscopy: {name: flexible sigmoidoscopy, value_set: flexible_sigmoidoscopy, years_back: 4}
      ct_colonography: {name: CT colonography, value_set: ct_colonography, years_back: 4}
      stool_dna: {name: stool DNA test, value_set: stool_dna, years_back: 2}
      fobt: {name: fecal occult blood test, value_set: fobt, years_back: 0}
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
        colorectal_cancer: {reason: Colorectal cancer, value_sets: [colorectal_cancer], years_back: null}
        total_colectomy: {reason: Total colectomy, value_sets: [total_colectomy], years_back: null}
