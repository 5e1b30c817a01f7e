# CareFirst PCMH manual, Core 10 Measure Guide. It names the exclusions; their look-backs
# follow payers' public descriptions of the HEDIS measure.
low_back_imaging:
  title: Use of imaging studies for low back pain
  rules:
    ages: {min: 18, max: 50}
    enrollment: {required: false, gap_days: 0}
    imaging_days: 28
    whole_window_in_year: false
    new_after_days: 0
    steroid_days: 90
    steroid_days_back: 365
    conditions:
      cancer: {reason: Cancer, value_sets: [malignant_neoplasm, history_of_cancer], days_back: null}
      trauma: {reason: Recent trauma, value_sets: [recent_trauma], days_back: 90}
      drug_abuse: {reason: Intravenous drug abuse, value_sets: [intravenous_drug_abuse], days_back: 365}
      neurologic: {reason: Neurologic impairment, value_sets: [neurologic_impairment], days_back: 365}
      hiv: {reason: HIV, value_sets: [hiv_infection], days_back: null}
      infection: {reason: Spinal infection, value_sets: [spinal_infection], days_back: 365}
      transplant: {reason: Major organ transplant, value_sets: [major_organ_transplant], days_back: null}
