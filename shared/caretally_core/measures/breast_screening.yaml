breast_screening:
  title: Breast cancer screening
  # QIPS manual, Appendix C, "Cancer screenings". Exclusions: CMS Star Ratings Technical Notes.
  rules:
    ages: {min: 52, max: 74}
    window_opens: {month: 10, day: 1, years_back: 2}
    enrollment: {required: true, gap_days: 45}
    exclusions:
      hospice: true
      death: true
      palliative_care: true
      long_term_care_from_age: 66
      long_term_care_days: 90
      frailty_with_advanced_illness_from_age: 66
      advanced_illness_years_back: 1
