# CMS's Part C and D (MA-PD) cut points: the whole percents for 2, 3, 4 and 5 stars.
# Where they fall from left to right, lower is better. From CMS's Star Ratings data tables.
releases:
  - star_year: 2023
    release: "2022-10-04"
    measures:
      breast_screening: [43, 62, 70, 77]
      colorectal_screening: [43, 60, 71, 79]
      osteoporosis_management: [32, 45, 55, 73]
      eye_exam: [47, 61, 71, 79]
      kidney_monitoring: [80, 93, 95, 97]
      blood_sugar_control: [39, 62, 75, 83]
      blood_pressure_control: [48, 63, 73, 80]
      medication_reconciliation: [43, 57, 69, 82]
      statin_therapy_cardiovascular: [75, 81, 85, 89]
      adherence_diabetes: [79, 85, 88, 92]
      adherence_hypertension: [78, 86, 89, 91]
      adherence_cholesterol: [81, 85, 88, 92]
      statin_use_diabetes: [80, 84, 86, 90]
  - star_year: 2024
    release: "2023-10"  # original
    measures:
      breast_screening: [52, 63, 71, 79]
      colorectal_screening: [50, 61, 71, 80]
      osteoporosis_management: [29, 42, 55, 71]
      eye_exam: [52, 65, 73, 81]
      blood_sugar_control: [58, 72, 80, 87]
      medication_reconciliation: [38, 52, 68, 82]
      statin_therapy_cardiovascular: [79, 84, 86, 90]
      adherence_diabetes: [80, 84, 88, 90]
      adherence_hypertension: [82, 86, 89, 91]
      adherence_cholesterol: [82, 86, 88, 91]
      statin_use_diabetes: [81, 86, 88, 92]
  - star_year: 2024
    release: "2024-07-02"  # recalculated
    measures:
      breast_screening: [48, 63, 71, 79]
      colorectal_screening: [48, 60, 71, 80]
      osteoporosis_management: [28, 40, 50, 68]
      eye_exam: [52, 65, 73, 81]
      blood_sugar_control: [44, 67, 80, 87]
      blood_pressure_control: [58, 68, 74, 82]
      medication_reconciliation: [38, 52, 68, 82]
      readmissions: [13, 11, 10, 8]
      statin_therapy_cardiovascular: [79, 84, 86, 90]
      transitions_of_care: [40, 52, 64, 78]
      ed_follow_up: [44, 53, 60, 68]
      adherence_diabetes: [80, 84, 88, 90]
      adherence_hypertension: [82, 86, 89, 91]
      adherence_cholesterol: [82, 86, 88, 91]
      statin_use_diabetes: [81, 86, 88, 92]
  - star_year: 2025
    release: "2024-12-02"
    measures:
      breast_screening: [53, 67, 75, 82]
      colorectal_screening: [53, 65, 75, 83]
      osteoporosis_management: [27, 39, 52, 71]
      eye_exam: [57, 70, 77, 83]
      blood_sugar_control: [49, 72, 84, 90]
      blood_pressure_control: [69, 74, 80, 85]
      medication_reconciliation: [42, 57, 73, 87]
      readmissions: [14, 12, 10, 8]
      statin_therapy_cardiovascular: [81, 85, 88, 92]
      transitions_of_care: [44, 52, 63, 77]
      ed_follow_up: [39, 53, 60, 69]
      adherence_diabetes: [80, 85, 87, 91]
      adherence_hypertension: [83, 87, 90, 92]
      adherence_cholesterol: [80, 85, 89, 93]
      statin_use_diabetes: [81, 86, 89, 93]
  - star_year: 2026
    release: "2025-10-08"
    measures:
      breast_screening: [58, 71, 76, 84]
      colorectal_screening: [48, 60, 70, 78]
      osteoporosis_management: [32, 41, 53, 68]
      eye_exam: [60, 72, 80, 86]
      blood_sugar_control: [54, 77, 87, 91]
      kidney_health_evaluation: [34, 51, 62, 74]
      blood_pressure_control: [67, 75, 80, 86]
      medication_reconciliation: [40, 60, 74, 87]
      readmissions: [12, 10, 9, 7]
      statin_therapy_cardiovascular: [81, 85, 88, 91]
      transitions_of_care: [44, 56, 69, 79]
      ed_follow_up: [50, 59, 67, 78]
      adherence_diabetes: [83, 86, 89, 92]
      adherence_hypertension: [84, 88, 91, 93]
      adherence_cholesterol: [84, 88, 90, 93]
      statin_use_diabetes: [81, 85, 89, 93]

# CMS's measure names, in lower case with underscores, and our ids for them.
names:
  breast_cancer_screening: breast_screening
  colorectal_cancer_screening: colorectal_screening
  osteoporosis_management_in_women_who_had_a_fracture: osteoporosis_management
  diabetes_care_eye_exam: eye_exam
  diabetes_care_kidney_disease_monitoring: kidney_monitoring
  diabetes_care_blood_sugar_controlled: blood_sugar_control
  controlling_high_blood_pressure: blood_pressure_control
  controlling_blood_pressure: blood_pressure_control
  medication_reconciliation_post_discharge: medication_reconciliation
  statin_therapy_for_patients_with_cardiovascular_disease: statin_therapy_cardiovascular
  medication_adherence_for_diabetes_medications: adherence_diabetes
  medication_adherence_for_hypertension_ras_antagonists: adherence_hypertension
  medication_adherence_for_cholesterol_statins: adherence_cholesterol
  statin_use_in_persons_with_diabetes_supd: statin_use_diabetes
  plan_all_cause_readmissions: readmissions
  follow_up_after_emergency_department_visit_for_people_with_multiple_high_risk_chronic_conditions: ed_follow_up
  kidney_health_evaluation_for_patients_with_diabetes: kidney_health_evaluation
