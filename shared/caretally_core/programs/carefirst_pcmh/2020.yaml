# CareFirst PCMH, 2020 Program Description & Guidelines, Adult Medicine. Comments name the manual's headings.

panels:                                     # Panel Size; Changes in Panel Composition
  minimum_pcps: 5
  maximum_pcps: 15
  months_to_restore: 12
  months_to_take_effect: 2                  # PCMH Participation Incentive
  notice_days: 90                           # Termination from PCMH
  specialties: [internal_medicine, family_medicine, general_practice, geriatrics, nurse_practitioner]  # Panel Composition

attribution:                                # Member Attribution
  lines_of_business: [commercial, medicare_advantage, medicaid, other, unknown]  # Key Terms: any beneficiary
  adult_age: 18
  pediatric_age: 20
  count_non_participants: true
  plurality:
    windows_months: [12, 12]
    visit_codes: [primary_care_visit]
    specialties: [internal_medicine, family_medicine, general_practice, geriatrics, nurse_practitioner, pediatrics]
    counted_by: clinician
    tie_breaks: [most_recent]

account:
  base_years_back: [3, 2]                   # Base Period: 2017 and 2018
  trend_reduction_points:                   # Setting Budget Targets
    independent: 1
    health_system: 2
  reduce_trend_every_year: false
  stop_loss: 90000                          # Individual Stop Loss Reduction
  debited_above_stop_loss: "0.20"
  episode_share: "0.50"                     # Key Terms: Episode of Care Debit Overlap
  episode_overlap_lowers_debits: true       # Calculating Savings to Budget

clinical:                                   # CareFirst Core 10 Measures
  tier_shares: ["1.00", "0.80", "0.65", "0.50"]
  minimum_survey_response_percent: 0        # The manual says that one applies, and gives no figure.
  points:
    optimal_diabetes_care: 15
    blood_pressure_control: 15
    colorectal_screening: 5
    low_back_imaging: 5
    behavioral_follow_up: 15
    opioid_use: 10
    preventable_hospitalizations: 5
    readmissions: 5
    ed_utilization: 10
    member_experience: 15

engagement:                                 # Engagement Program Requirements
  items:
    status_review: {points: 5}
    referral_workflow: {points: 5, needs_care_plan: true}
    clinical_programs: {points: "2.5"}
    information_access: {points: "2.5", needs_care_plan: true}
    responsiveness: {points: 5}
    practice_environment: {points: 5}
    panel_meetings: {points: 10}
    provider_representative: {points: 10, shared: true}
    practice_survey: {points: 15}
    efficient_specialists: {points: 10}
    data_sharing: {points: 10}
    after_hours_care: {points: 10}
    transitions_of_care: {points: 10}

award:
  minimum_member_months: 15000              # Eligibility for Outcome Incentive Awards
  minimum_clinical_score: 65
  minimum_engagement_score: 70
  proration_percents: [100, 92, 83, 75, 67, 58, 50]  # By effective month, January to July
  payout_month: 8
  quality_offset: 30                        # Outcome Incentive Award Calculation
  size_factors:
    - {average_members: 1250, factor: "6.75"}
    - {average_members: 2000, factor: "7.59"}
    - {average_members: 3000, factor: "9.00"}
  win_year_factors: ["1.00", "1.10", "1.20"]
  top_share: "0.10"                         # OIA For Strong Cost Efficiency and Quality
  top_points: 15

participation:                              # Eligibility for Participation Incentive
  points: 12
  points_at_risk:
    independent: 6
    health_system: 12
  unenhanced_services: [pcmh_unenhanced_service]  # PCMH Participation Incentive

appeal_days: null                           # Appeals: the manual sets no time limit for filing one.

continuous_enrollment: true

measures:                                   # 2020 Core 10 Measure Guide
  blood_sugar_control:
    limit: "8.0"
    strict: true
    cohort: &diabetes {once_in: [nonacute]}
    # The guide names frailty with advanced illness in the year, and neither of these.
    exclusions: &exclusions {palliative_care: false, long_term_care_from_age: null, advanced_illness_years_back: 0}
  diabetes_blood_pressure: {cohort: *diabetes, exclusions: *exclusions}
  kidney_evaluation: {cohort: *diabetes, exclusions: *exclusions}
  eye_exam: {cohort: *diabetes, exclusions: *exclusions}
  statin_therapy_diabetes:
    cohort: *diabetes
    exclusions:
      <<: *exclusions
      history:                              # Sub-measure 5, which does not ask for both years
        vascular_disease:
          reason: Cardiovascular disease
          value_sets: [ischemic_vascular_disease, myocardial_infarction, revascularization]
          years_back: 1
    adherence_target: "0.80"
    needs_pharmacy_benefit: true
  blood_pressure_control: {exclusions: *exclusions}
  colorectal_screening: {exclusions: *exclusions}
  readmissions:
    ages: {min: 18, max: 64}
    observation_stays: false
    planned_stays: false
    outlier_stays: {medicare_advantage: null, unknown: null}
