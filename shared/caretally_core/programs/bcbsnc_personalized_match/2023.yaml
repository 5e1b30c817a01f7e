# Healthy Blue + Medicare, Personalized Match Phase 1. Comments name the manual's headings.

# Measurement Period for Phase 1. For 2023: July 1, 2020 to June 30, 2022, paid through September 30, 2022.
period:
  ends_years_before: 1
  ends_in_month: 6
  months: 24
  paid_within_months: 3
  recent_months: 12        # Assign Provider Motive Data to a TIN-Specialty: "the last year"
  longest_gap_days: 90
  require_enrollment: true
  line_of_business: medicare_advantage

quality:
  minimum_measures: 3      # Inclusion Criteria to Receive an APS Score
  minimum_members: 10
  minimum_claims: 10       # Criteria for Inclusions; also the roll-up to a TIN
  group_percentile: 66.67  # Appendix C, note 2

cost:
  minimum_episodes: 20     # Provider Efficiency Score
  confidence: 0.90
  lower_at_or_below: 0.97  # Total Cost Rating
  higher_above: 1.03
  benchmark_specialists: 2 # Not published: a case mix that one specialist alone treats has no peers.

# Group Designation. The sizes are not published; both must exceed the best composite score.
bonus:
  true_high_performing: 4
  supplemental_high_performing: 3

unscored_score: 1          # Performance Sorting in Our Online Tool

# Appendix A: domain, then each CMS specialty with other ways to write it (CMS code, NUCC taxonomy, names).
domains:
  cardiovascular_disease:
    cardiology: [cardiovascular disease (cardiology)]
    cardiac_electrophysiology: ["21", 207RC0001X, clinical cardiac electrophysiology]
    interventional_cardiology: [C3, 207RI0011X]
  cardiothoracic_surgery:
    thoracic_surgery: ["33", cardiothoracic surgery]
    cardiac_surgery: ["78"]
  endocrinology:
    endocrinology: []
  gastroenterology:
    gastroenterology: []
  nephrology:
    nephrology: []
  neurology:
    neurology: []
  oncology:
    hematology: ["82", 207RH0000X]
    hematology_oncology: []
    medical_oncology: ["90", 207RX0202X]
  otolaryngology:
    otolaryngology: []
  primary_care:
    general_practice: []
    family_practice: [family medicine]
    internal_medicine: []
    geriatric_medicine: [geriatrics]
  psychiatry:
    psychiatry: []
    geriatric_psychiatry: ["27", 2084P0805X]
  pulmonology:
    pulmonary_disease: [pulmonology]
  radiation_oncology:
    radiation_oncology: ["92"]
  rheumatology:
    rheumatology: []
  surgery:
    general_surgery: []
    colorectal_surgery: ["28", colon and rectal surgery, colorectal surgery (proctology)]
    surgical_oncology: ["91", 2086X0206X]
  urology:
    urology: []
  vascular_surgery:
    vascular_surgery: ["77"]
  obstetrics_gynecology:
    obstetrics_gynecology: []
  orthopedics:
    orthopedic_surgery: []
    neurosurgery: []
    hand_surgery: ["40", 207XS0106X, 2086S0105X, 2082S0105X]
  pediatrics:
    pediatric_medicine: [pediatrics]
  ophthalmology:
    ophthalmology: []
