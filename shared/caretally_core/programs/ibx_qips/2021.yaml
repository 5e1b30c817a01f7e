# Independence Blue Cross, QIPS program manual, measurement year 2021. Comments name its sections.
# Rates and percentiles are in percent; amounts are dollars per member per year unless they say otherwise.

participation:  # Eligibility requirements
  counties: [Berks, Bucks, Chester, Delaware, Lancaster, Lehigh, Montgomery, Northampton, Philadelphia]
  specialties:  # the peer groups; a tie among a practice's physicians goes to the first
    family_general: [family_medicine, general_practice]
    internal_geriatrics: [internal_medicine, geriatrics]
    pediatrics: [pediatrics]
  minimum_panel: 200  # QPM score program: Practice and member eligibility requirements
  default_office: open

membership:
  months_required: 11  # Practice and member eligibility requirements; Appendix C
  default_line: commercial  # for enrollment with no payer type; null leaves such members out
  product_words:  # looked for in the enrollment's product and plan; the first that matches wins
    federal_employee: [fep, fehb, federal employee, federal employees]  # Other important terms and conditions
    fee_for_service: [away from home, long term care]
    bluecard: [bluecard, blue card]
    hmo: [hmo, pos, keystone]
    ppo: [ppo, personal choice]
  # Appendix A says "five counties" but lists nine for members; these are the five it lists for CPC+.
  bluecard_counties: [Bucks, Chester, Delaware, Montgomery, Philadelphia]
  plurality:  # Appendix A: Member attribution
    windows_months: [18]
    visit_codes: [primary_care_visit]
    specialties:
      - family_medicine
      - general_practice
      - internal_medicine
      - geriatrics
      - pediatrics
      - nurse_practitioner
      - physician_assistant
    tie_breaks: [most_recent]

calendar:  # QIPS program payments schedules and calculations
  feedback_closes_month: 6  # Participation in the QPM feedback process: one month of the second quarter
  scores_final_month: 8  # Appendix B
  qpm_month: 8
  cost_month: 10

quality:  # Quality measure targets
  weights: {commercial: 1, medicare_advantage: 3}
  minimum_people: 5

minimum_peers: 2  # not in the manual: a practice alone has no rank

adult:
  measures:  # Quality measure targets: the lower bounds of bands 1 to 4
    breast_screening: {title: Breast cancer screening, bands: [81, 76, 70, 61], parts: [breast_screening]}
    colorectal_screening: {title: Colorectal cancer screening, bands: [77, 70, 63, 53], parts: [colorectal_screening]}
    cervical_screening: {title: Cervical cancer screening, bands: [82, 79, 75, 71], parts: [cervical_screening]}
    diabetes_composite:
      title: Diabetes composite
      bands: [73, 66, 59, 49]
      parts: [blood_sugar_control, eye_exam, kidney_monitoring]
      all_or_none: true  # Appendix C: "had each of the following"
    statin_composite:
      title: Statin therapy composite
      bands: [82, 78, 75, 72]
      parts: [statin_cardiovascular, statin_diabetes]
      all_or_none: true
    other_composite:
      title: Other composite
      bands: [75, 65, 61, 55]
      parts:
        - well_child_15_months
        - well_child_30_months
        - well_care_visit
        - bronchitis_antibiotics
        - beta_blocker_persistence
        - osteoporosis_management
  pays:  # Payments for Adult practices: bands 1 to 5, for each measure
    commercial:
      open: ["7.80", "6.60", "3.00", "1.80", "0.00"]
      current: ["3.90", "3.30", "1.50", "0.90", "0.00"]
    medicare_advantage:
      open: ["13.20", "12.00", "8.40", "7.20", "0.00"]
      current: ["6.60", "6.00", "4.20", "3.60", "0.00"]
  improvement:  # Improvement incentive
    points: 5
    bands: [3, 4, 5]
    pays: "1.20"
    # Off, because a feed that lacks last year's claims would make every practice look improved.
    prior_year_from_events: false
  mean_band_limit: "3.0"  # Cost and Care Efficiency Management
  adherence_gate:  # Pharmacy Cost
    parts: [adherence_cholesterol, adherence_hypertension, adherence_diabetes]
    minimum_regimens: 25
    percentile: 50
  costs:  # Medical Cost Efficiency; Pharmacy Cost: Member exclusions
    minimum_age: 2
    excluded_claims: [qips_home_care]
    excluded_diagnoses: [qips_maternity_diagnosis, qips_behavioral_diagnosis, qips_preventive_diagnosis]
    excluded_services:
      [qips_home_care_service, qips_maternity_service, qips_behavioral_service, qips_preventive_service]
    medical_limits:
      commercial: {hmo: 65000, ppo: 75000}
      medicare_advantage: {hmo: 130000, ppo: 150000}
    pharmacy_limits: {commercial: 10000, medicare_advantage: 15000}
    above_pharmacy_limit: exclude
    pharmacy_benefit_all_year: true  # Pharmacy Cost: Practice and member eligibility requirements
  incentives:  # tiers are the lower bounds of the percentile rank
    pharmacy_cost:
      title: Pharmacy cost
      section: Pharmacy Cost
      unit: dollars PMPM
      risk_adjusted: true
      tiers: [75, 50, 25]
      pays: &adult_pays
        commercial: ["8.40", "7.20", "6.00", "0.00"]
        medicare_advantage: ["9.60", "8.40", "7.20", "0.00"]
    medical_cost:
      title: Medical cost efficiency
      section: Medical Cost Efficiency
      unit: dollars PMPM
      risk_adjusted: true
      minimum_panel: {commercial: 200, medicare_advantage: 150}
      tiers: [75, 50, 25]
      pays: *adult_pays
    preventable_ed:
      title: Potentially preventable ED use
      section: Care Efficiency Management
      unit: visits per 1,000 members
      per: 1000
      risk_adjusted: false
      minimum_panel: {commercial: 200, medicare_advantage: 150}
      tiers: [75, 50, 25]
      pays: *adult_pays
    transition_of_care:
      title: Transition of care
      section: Care Efficiency Management
      unit: percent met
      per: 100
      higher_is_better: true
      parts: [patient_engagement, medication_reconciliation]
      minimum_panel: {medicare_advantage: 150}
      tiers: [75, 50, 25]
      pays:
        medicare_advantage: ["9.60", "8.40", "7.20", "0.00"]

pediatric:
  measures:  # Quality measure targets: Pediatric practices
    well_visit_composite:
      title: Well-visit composite
      bands: [86, 82, 74, 52]
      parts: [well_child_15_months, well_child_30_months, well_care_visit]
    vaccination_composite:
      title: Vaccination composite
      bands: [69, 62, 53, 38]
      parts: [childhood_immunizations, adolescent_immunizations]
      all_or_none: true
  pays:  # Payments for Pediatric practices
    commercial:
      open: ["28.80", "19.20", "12.00", "2.40", "0.00"]
      current: ["14.40", "9.60", "6.00", "1.20", "0.00"]
  vaccination_gate: {measure: vaccination_composite, minimum_people: 20, rate: 15}
  costs:  # Cost Management and Access to Care
    minimum_age: 2
    excluded_claims: [qips_home_care]
    excluded_diagnoses: [qips_behavioral_diagnosis]
    excluded_services: [qips_home_care_service, qips_behavioral_service, qips_vaccination]
    medical_limits:
      commercial: {hmo: 25000, ppo: 28750}
    pharmacy_limits: {commercial: 5000}
    above_pharmacy_limit: exclude
    pharmacy_benefit_all_year: false
  incentives:
    pharmacy_cost:
      title: Pharmacy cost
      section: "Cost Management and Access to Care: Pharmacy Cost"
      unit: dollars PMPM
      risk_adjusted: true
      tiers: [75, 50, 25]
      pays: &pediatric_pays
        commercial: ["18.00", "10.80", "2.40", "0.00"]
    medical_cost:
      title: Medical cost efficiency
      section: "Cost Management and Access to Care: Medical Cost Efficiency"
      unit: dollars PMPM
      risk_adjusted: true
      minimum_panel: {commercial: 200}
      tiers: [75, 50, 25]
      pays: *pediatric_pays
    access_to_care:
      title: Access to care
      section: Access to Care
      unit: visits per 100 members
      per: 100
      risk_adjusted: true
      minimum_panel: {commercial: 200}
      tiers: [95, 85, 75, 50]
      pays:
        commercial: ["36.00", "19.20", "12.00", "2.40", "0.00"]

engagement:  # Engagement incentive program
  pays_monthly: "0.60"
  offices: [open, current]
  years_before: [3, 2]  # 2018 and 2019, for 2021
  hmo_tier: 5
  ppo_tier: 4
  meetings_a_year: 6

care_management:  # Care Management Fee
  pays: {1: "12.00", 2: "36.00"}
  percentile: 40
  last_year: 2021

# Appendix C. The 11-month rule takes the place of continuous enrollment in the year-long measures.
parts:
  breast_screening:
    bluecard: true
    rules: {ages: {min: 52, max: 74}, enrollment: &by_months {required: false}}
  colorectal_screening:
    bluecard: true
    rules:
      ages: {min: 51, max: 75}
      enrollment: *by_months
      tests: {ct_colonography: null, stool_dna: null}
      exclusions:
        history:
          stool_dna: {reason: Had a stool DNA test (Cologuard), value_sets: [stool_dna], years_back: 2}
  cervical_screening: {bluecard: true, rules: {enrollment: *by_months}}
  blood_sugar_control: {rules: {limit: "8.0", strict: true, enrollment: *by_months}}
  eye_exam: {rules: {enrollment: *by_months}}
  kidney_monitoring: {rules: {enrollment: *by_months}}
  statin_cardiovascular:
    <<: &statin {needs_prior_year: true, needs_pharmacy_benefit: true}
    measure: statin_therapy_cardiovascular
    rules: &cardiovascular {women_from_age: 21, disease_in_either_year: true, enrollment: *by_months}
    then: statin_cardiovascular_adherence
  statin_cardiovascular_adherence:
    measure: statin_therapy_cardiovascular
    rules: {<<: *cardiovascular, adherence_target: "0.80"}
  statin_diabetes:
    <<: *statin
    measure: statin_therapy_diabetes
    rules: &diabetes {ages: {min: 21}, disease_in_either_year: true, enrollment: *by_months}
    then: statin_diabetes_adherence
  statin_diabetes_adherence:
    measure: statin_therapy_diabetes
    rules: {<<: *diabetes, adherence_target: "0.80"}
  well_child_15_months: {bluecard: true}
  well_child_30_months: {bluecard: true}
  well_care_visit: {bluecard: true}
  childhood_immunizations: {bluecard: true}
  adolescent_immunizations: {bluecard: true}
  bronchitis_antibiotics: {needs_pharmacy_benefit: true, months_before_episode: 12, days_after_episode: 7}
  beta_blocker_persistence: {needs_pharmacy_benefit: true}
  osteoporosis_management: {rules: {enrollment: *by_months}}
  # Practice score calculation for Medication Compliance: two fills, with ESRD and hospice the only exclusions.
  adherence_cholesterol:
    rules: &compliance {first_fill_days_before_end: 0, enrollment: *by_months}
  adherence_hypertension:
    rules: {<<: *compliance, exclusions: {history: {sacubitril: null}}}
  adherence_diabetes:
    rules: {<<: *compliance, exclusions: {history: {insulin: null}}}
  # Care Efficiency Management: Measure description. Engagement is "based on medical admissions only".
  patient_engagement:
    not_after_stays_for: [qips_maternity_diagnosis, qips_behavioral_diagnosis]
    not_after_stays_with: [qips_operating_room]
  medication_reconciliation: {}
