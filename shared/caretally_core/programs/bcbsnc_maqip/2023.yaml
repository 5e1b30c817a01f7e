# Blue Cross NC's Medicare Advantage Quality Incentive Program, effective January 1, 2023.
# Numbers in the comments are sections of the policy.

# False turns off continuous enrollment in every measure, and scores people who have no enrollment at all.
require_enrollment: true

qualification:                      # 2.15
  cutoff: {month: 3, day: 15}
  minimum_members: 100

attribution:
  lines_of_business: [medicare_advantage, unstated]     # 7.2
  primary_care_specialties:                             # 2.9
    - family_medicine
    - internal_medicine
    - obstetrics_gynecology
    - pediatrics
    - general_practice
    - geriatrics
    - nurse_practitioner
    - physician_assistant
  assign_nearest: true              # 7.3.2.2
  assign_after_days: 30
  assign_within_miles: 30           # The policy names no distance.
  payer_month_carries_over: true

stars:
  round_rates: true                 # 4.1: as CMS does, to a whole percent, half up.
  minimum_denominator: 1
  contract_step: 0.5                # 4.4.5
  cut_points_release: original      # 4.3: those published in the year before. Or latest, or a release's date.

measures:                           # 4.3
  breast_screening: {weight: 1}
  colorectal_screening: {weight: 1}
  blood_sugar_control: {weight: 3}
  blood_pressure_control: {weight: 3}
  readmissions:
    weight: 3
    star_years: {2023: 2024}
    national_rates: {2023: 0.110821, 2024: 0.107941}    # CMS's Star Ratings Technical Notes
  adherence_diabetes: {weight: 3}
  adherence_hypertension: {weight: 3}
  adherence_cholesterol: {weight: 3}
  statin_use_diabetes: {weight: 1}
  statin_therapy_cardiovascular: {weight: 1}
  osteoporosis_management: {weight: 1}
  medication_reconciliation: {weight: 0.5, star_years: {2023: 2024}}
  patient_engagement: {weight: 0.5, star_years: {2023: 2024}, cms_measure: transitions_of_care}
  ed_follow_up: {weight: 1, star_years: {2023: 2024}}
  kidney_monitoring: {weight: 1}
  eye_exam: {weight: 1}

charts:
  return_days: 30                   # 5.2.1.1
  reply_days: 15                    # 5.2.1.2
  rate_without_requests: 1
  rate_with_emr_access: 1           # 5.2.1.1
  audit_lowers_tier_by: 1           # 5.2.2.2
  bands:                            # 5.2.4.1
    - {at_least: 95, points: 4}
    - {at_least: 85, points: 3}
    - {at_least: 75, points: 2}
    - {at_least: 65, points: 1}

persistency:
  hcc_model: V24                    # 2.5
  with_acute_element:               # 5.3.2.2.2: these are also recaptured by a less severe category.
    V24: [17, 86, 87]
    V28: [36, 195, 224, 225, 228]
  acute_outranks_chronic: false
  visit_value_sets: [outpatient_visit, telehealth_visit]    # 2.14
  points_without_conditions: 0
  bands:                            # 5.3.3.1
    - {at_least: 90, points: 13}
    - {at_least: 85, points: 10}
    - {at_least: 80, points: 7}
    - {at_least: 75, points: 4}

tiers: {1: 14, 2: 11, 3: 8, 4: 0}   # 5.1.1: the fewest points for each tier.

pmpy:                               # 3.2: dollars by tier and stars. Fewer stars than the first column pay nothing.
  1: {2.5: 0, 3.0: 50, 3.5: 75, 4.0: 150, 4.5: 200, 5.0: 250}
  2: {2.5: 0, 3.0: 25, 3.5: 50, 4.0: 125, 4.5: 175, 5.0: 225}
  3: {2.5: 0, 3.0: 0, 3.5: 25, 4.0: 100, 4.5: 150, 5.0: 200}
  4: {2.5: 0, 3.0: 0, 3.5: 0, 4.0: 75, 4.5: 125, 5.0: 175}

deadlines:
  ehr_test_file: {month: 6, day: 7}                     # 6.3
  ehr_production_file: {month: 8, day: 2}               # 6.3
  paper_charts: {month: 11, day: 15}                    # 6.1
  ehr_final_extract: {month: 2, day: 5, years_later: 1} # 6.3
  final_rating: {month: 5, day: 31, years_later: 1}     # 3.2
  appeal_days: 15                                       # 3.2
