# IBX QIPS manual, Appendix C, Cancer screenings.
cervical_screening:
  title: Cervical cancer screening
  rules:
    ages: {min: 24, max: 64}
    enrollment: {gap_days: 45}
    tests:
      cervical_cytology: {name: Pap test, years_back: 2, from_age: 21}
      high_risk_hpv_test: {name: High-risk HPV test, years_back: 4, from_age: 30}
    exclusions:
      hospice: true
      death: true
      palliative_care: true
      history:
        absent_cervix: {reason: No cervix, value_sets: [absent_cervix], years_back: null}
