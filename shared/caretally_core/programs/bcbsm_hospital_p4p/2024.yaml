# 2024 Hospital Pay-for-Performance Program, peer groups 1 through 4. Comments name the manual's headings.

peer_groups: [1, 2, 3, 4]

# What's new in 2024. Health information exchange is worth the sum of its measures' points, below.
points:
  cqi: 40
  mvc: 10
  readmission: 30

# Claims Pilot Project: points that move from readmissions to health information exchange.
claims_pilot:
  points: 10
  sign_by: {month: 7, day: 1}

# Payment methodology, and its footnote.
payment:
  percent: 5
  non_model_percent: 4
  non_model_limit: cap     # Or scale: the hospital earns its score's share of the limit.
  multiplier_cms_stars: 2
  multiplier_leapfrog_grades: [A, B, C]
  effective: {years_later: 1, month: 10, day: 1}   # Program overview

# Prequalifying condition
attestation:
  due: {years_later: 1, month: 3, day: 31}
  assessment_months: 18
  assume_until_due: false

cqi:
  most_scored: 10          # Individual CQI weights
  required: [BMC2, MBSC, MSTCVS, MSQC, MTQIP, HMS, OBI]   # Hospital CQI programs
  optional: [MEDIC, MROQC, MARCQI, MAQI2, MSSIC, ASPIRE]
  bonus_exempt: [ASPIRE]   # Performance scoring multiplier methodology
  bonuses: {1: 20000, 5: 50000, 10: 75000}   # Table A, by the fewest CQIs that earn each

# Michigan Value Collaborative. Each bound that a z-score reaches earns a point.
mvc:
  episode_bounds: [0, 0.05, 0.1, 0.15]
  value_metric_bounds: [0, 0.25, 0.5, 0.75]
  engagement_points: 2
  episodes: [copd, colectomy, chf, cabg, joint_replacement, pneumonia]
  high_value_metrics:
    [cardiac_rehab_after_cabg, cardiac_rehab_after_pci, follow_up_after_chf, follow_up_after_copd,
     follow_up_after_pneumonia]
  low_value_metrics: [preoperative_testing, readmissions_after_sepsis]

# Readmission scoring methodology; Confidence Intervals. Scores are in percent.
readmission:
  measure:
    lines_of_business: [commercial, unknown]   # Unknown: enrollment names no line of business.
    outlier_stays: {commercial: null, unknown: null}
  trend_percent: 2.5
  trend_scores: {large_fall: 100, small_fall: 75, small_rise: 50, large_rise: 0}
  quartile_scores: {1: 100, 2: 75}
  below_statewide_score: 50
  decile_improvement_score: 25
  confidence: 0.95
  low_volume_below: 250
  interval_scores: {below: 100, within: 50, above: 0}

# Appendix E. Thresholds are in percent; each quarter is worth a fourth of a measure's points.
exchange:
  credit_by_fields_short: ["1", "2/3", "1/3"]
  measures:
    adt:
      title: ADT
      section: Appendix E, Measure 1
      points: 6
      fields:
        # Group A: routing
        PID-5.1: {title: Last name, at_least: 95}
        PID-5.2: {title: First name, at_least: 95}
        PID-7: {title: Date of birth, at_least: 95}
        PID-11.5: {title: ZIP code, at_least: 95}
        PV1-19: {title: Visit number, at_least: 95}
        PV1-37: {title: Discharged-to location, at_least: 95}
        PV1-44: {title: Admission time, at_least: 95}
        PV1-45: {title: Discharge time, at_least: 95}
        PID-29: {title: Time of death, at_least: 95}
        PID-30: {title: Death indicator, at_least: 95}
        IN1-3: {title: Insurer id, at_least: 95}
        IN1-4: {title: Insurer name, at_least: 95}
        PID-3.1: {title: Common key, at_least: 60}
        # Group B: mapping
        MSH-4.1: {title: Hospital OID, at_least: 95}
        PV1-36: {title: Discharge disposition, at_least: 95}
        PID-8: {title: Sex, at_least: 95}
        PID-10: {title: Race, at_least: 95}
        PID-22: {title: Ethnic group, at_least: 95}
        PV1-2: {title: Patient class, at_least: 95}
        PV1-4: {title: Admission type, at_least: 95}
        PV1-14: {title: Admit source, at_least: 95}
        DG1-6: {title: Diagnosis type, at_least: 95}
        PV1-10: {title: Hospital service, at_least: 95}
        # Group C: coding standards
        PV1-7.1: {title: Attending doctor's NPI, at_least: 95}
        PV1-17.1: {title: Admitting doctor's NPI, at_least: 95}
        DG1-3.1: {title: ICD-10 diagnosis code, at_least: 95}
        DG1-3.2: {title: Diagnosis description, at_least: 95}
    ccda:
      title: C-CDA
      section: Appendix E, Measure 2
      points: 6
      fields:
        visit_id: {title: Visit id, at_least: 95}
        birth_date: {title: Date of birth, at_least: 95}
        sex: {title: Sex, at_least: 95}
        first_name: {title: First name, at_least: 95}
        last_name: {title: Last name, at_least: 95}
        address: {title: Street address, at_least: 95}
        city: {title: City, at_least: 95}
        zip_code: {title: ZIP code, at_least: 95}
        encounter_type: {title: Encounter type, at_least: 95}
        attending_first_name: {title: Attending's first name, at_least: 95}
        attending_last_name: {title: Attending's last name, at_least: 95}
        attending_npi: {title: Attending's NPI, at_least: 95}
        attending_phone: {title: Attending's phone, at_least: 95}
        admission_medications: {title: Admission medications, at_least: 95}
        medication_name: {title: Discharge medication name, at_least: 50}
        medication_begin_date: {title: Discharge medication begin date, at_least: 50}
        medication_dose_unit: {title: Discharge medication dose unit, at_least: 50}
        medication_dose_quantity: {title: Discharge medication dose quantity, at_least: 50}
        medication_instructions: {title: Discharge medication instructions, at_least: 50}
        medication_code: {title: Discharge medication RxNorm or NDC code, at_least: 50}
        allergies: {title: Allergies, at_least: 95}
        active_problems: {title: Active problems, at_least: 95}
        chief_complaint: {title: Chief complaint, at_least: 95}
        diagnosis_code: {title: ICD-10 visit diagnosis code, at_least: 95}
        diagnosis_description: {title: Visit diagnosis description, at_least: 95}
        vital_signs: {title: Vital signs, at_least: 95}
        immunizations: {title: Immunizations, at_least: 50}
        results: {title: Laboratory results, at_least: 95}
        # Reported, but not scored
        ssn: {title: Social Security number}
        medication_end_date: {title: Discharge medication end date}
        medication_status: {title: Discharge medication status}
        advance_directives: {title: Advance directives}
        discharge_instructions: {title: Discharge instructions}
        functional_status: {title: Functional status}
        plan_of_care: {title: Plan of care}
        procedures: {title: Procedures}
        progress_notes: {title: Progress notes}
        reason_for_referral: {title: Reason for referral}
        social_history: {title: Social history}
        tests_ordered: {title: Tests ordered}
    ambulatory_ccda:
      title: Ambulatory C-CDA
      section: Appendix E, Measure 3
      points: 4
    lab:
      title: Lab results
      section: Appendix E, Measure 4
      points: 4
      fields:
        MSH-10: {title: Message control id, at_least: 75}
        MSH-3.1: {title: Sending application, at_least: 75}
        MSH-4.1: {title: Sending facility name, at_least: 75}
        MSH-4.2: {title: Sending facility universal id, at_least: 75}
        MSH-9.2: {title: Trigger event, at_least: 75}
        PID-10: {title: Race, at_least: 75}
        PID-11.1: {title: Street address, at_least: 75}
        PID-11.5: {title: ZIP code, at_least: 75}
        # One of the 19, but its footnote holds off scoring it. PID-3 does as well as PID-2.
        PID-2: {title: Patient id, at_least: 75, waived: true}
        PID-5.1: {title: Family name, at_least: 75}
        PID-5.2: {title: Given name, at_least: 75}
        PID-7: {title: Date of birth, at_least: 75}
        PID-8: {title: Sex, at_least: 75}
        PV1-2: {title: Patient class, at_least: 75}
        OBR-16: {title: Ordering provider, at_least: 75}
        OBX-11: {title: Observation status, at_least: 75}
        OBX-2: {title: Value type, at_least: 75}
        OBX-3: {title: Observation identifier, at_least: 75}
        OBX-5: {title: Observation value, at_least: 75}
        # Reported, but not scored
        OBR-22: {title: Time of report}
        OBR-25: {title: Result status}
        OBR-3: {title: Filler order number}
        OBR-32: {title: Result interpreter}
        OBR-4: {title: Service identifier}
        OBX-19: {title: Time of analysis}
        OBX-23: {title: Performing organization}
        OBX-24: {title: Performing organization's address}
        OBX-6: {title: Units}
        OBX-7: {title: Reference range}
        PID-13: {title: Home phone}
        PID-22: {title: Ethnic group}
        PID-3.1: {title: Patient identifier}
        ORC-1: {title: Order control}
        ORC-12: {title: Ordering provider}
        ORC-3: {title: Filler order number}
        OBR-1: {title: Set id}
        OBR-14: {title: Time specimen received}
        OBR-15: {title: Specimen source}
        OBX-8: {title: Abnormal flags}
