# The titles under which publishers list the contents of each of our value sets and drug classes.
# Case, spaces and punctuation are ignored. A title that is one of our own names needs no entry.
outpatient_visit:
  - Outpatient
  - Office Visit
  - Annual Wellness Visit
  - Home Healthcare Services
  - Outpatient Consultation
  - Preventive Care Services Established Office Visit, 18 and Up
  - Preventive Care Services Initial Office Visit, 18 and Up
telehealth_visit:
  - Telephone Visits
  - Online Assessments
  - Virtual Encounter
ed_visit:
  - ED
  - Emergency Department Visit
  - Emergency Department Evaluation and Management Visit
observation_stay:
  - Observation
  - Observation Services
acute_inpatient_visit:
  - Acute Inpatient
nonacute_inpatient_visit:
  - Nonacute Inpatient
  - Nursing Facility Visit
inpatient_stay:
  - Encounter Inpatient
snf_stay:
  - Skilled Nursing Stay
transitional_care:
  - Transitional Care Management Services
case_management_visit:
  - Case Management Encounter
  - Complex Care Management Services
behavioral_health_visit:
  - Behavioral Health Encounter
medication_reconciliation:
  - Medication Reconciliation Encounter
  - Medication Reconciliation Intervention
hospice:
  - Hospice Encounter
  - Hospice Intervention
  - Hospice Diagnosis
  - Hospice Care Ambulatory
palliative_care:
  - Palliative Care Assessment
  - Palliative Care Diagnosis
  - Palliative Care Encounter
  - Palliative Care Intervention
frailty:
  - Frailty Device
  - Frailty Diagnosis
  - Frailty Encounter
  - Frailty Symptom
long_term_care:
  - Institutional special needs plans (snp) or residing in long-term care
esrd:
  - ESRD Diagnosis
  - End Stage Renal Disease
  - Chronic Kidney Disease, Stage 5
dialysis:
  - Dialysis Procedure
  - Dialysis Services
  - ESRD Monthly Outpatient Services
kidney_transplant:
  - Kidney Transplant Recipient
  - History of Kidney Transplant
nephrectomy:
  - Total Nephrectomy
fertility_treatment:
  - IVF
myopathy:
  - Muscular Pain and Disease
  - Rhabdomyolysis
polycystic_ovary_syndrome:
  - PCOS
bilateral_mastectomy:
  - History of Bilateral Mastectomy
left_mastectomy:
  - Unilateral Mastectomy Left
  - Status Post Left Mastectomy
  - Absence of Left Breast
right_mastectomy:
  - Unilateral Mastectomy Right
  - Status Post Right Mastectomy
  - Absence of Right Breast
unilateral_mastectomy:
  - Unilateral Mastectomy, Unspecified Laterality
  - Clinical Unilateral Mastectomy
fobt:
  - FOBT Lab Test
  - Fecal Occult Blood Test (FOBT)
stool_dna:
  - sDNA FIT Test
  - sDNA FIT Lab Test
  - FIT DNA
  - FIT DNA Lab Test
flexible_sigmoidoscopy:
  - History of Flexible Sigmoidoscopy
colonoscopy:
  - History of Colonoscopy
colorectal_cancer:
  - Malignant Neoplasm of Colon
total_colectomy:
  - History of Total Colectomy
fracture:
  - Fractures
  - Fracture Diagnoses
  - Fracture Procedures
bone_density_test:
  - Bone Mineral Density Test
  - Bone Mineral Density Tests
  - Bone Mineral Density Tests CPT
  - Bone Mineral Density Tests HCPCS
  - Bone Mineral Density Tests ICD10PCS
  - DEXA Dual Energy Xray Absorptiometry, Bone Density
osteoporosis_therapy:
  - Osteoporosis Medication Therapy
osteoporosis_long_acting_therapy:
  - Long-Acting Osteoporosis Medications
diabetes_without_complications:
  - Diabetes Mellitus Without Complications
gestational_or_induced_diabetes:
  - Diabetes Exclusions
hba1c_test:
  - HbA1c Lab Test
  - HbA1c Laboratory Test
retinal_exam:
  - Diabetic Retinal Screening
  - Retinal Eye Exams
  - Ophthalmological Services
retinal_exam_reported:
  - Retinal or Dilated Eye Exam
  - Eye Exam With Evidence of Retinopathy
  - Eye Exam Without Evidence of Retinopathy
  - Automated Eye Exam
retinal_exam_negative:
  - Eye Exam Without Evidence of Retinopathy
retinal_prior_year_negative:
  - Diabetic Retinal Screening Negative In Prior Year
urine_protein_test:
  - Urine Protein Tests
nephropathy_evidence:
  - Nephropathy Treatment
  - Diabetic Nephropathy
egfr_test:
  - Estimated Glomerular Filtration Rate
  - Estimated Glomerular Filtration Rate Lab Test
urine_acr_test:
  - Urine Albumin Creatinine Ratio
  - Urine Albumin Creatinine Ratio Lab Test
urine_albumin_test:
  - Quantitative Urine Albumin Lab Test
urine_creatinine_test:
  - Urine Creatinine Lab Test
hypertension:
  - Essential Hypertension
systolic_pressure:
  - Systolic Blood Pressure
diastolic_pressure:
  - Diastolic Blood Pressure
myocardial_infarction:
  - MI
  - AMI
revascularization:
  - CABG
  - PCI
  - Other Revascularization
ischemic_vascular_disease:
  - IVD
copd_or_asthma:
  - COPD
  - COPD Diagnosis
  - Asthma
  - Asthma Diagnosis
  - Unspecified Bronchitis
dementia:
  - Frontotemporal Dementia
depression:
  - Major Depression
  - Dysthymic Disorder
heart_failure:
  - Chronic Heart Failure
  - Heart Failure Diagnosis
stroke_or_tia:
  - Stroke
chemotherapy:
  - Chemotherapy Encounter
organ_transplant:
  - Bone Marrow Transplant
  - Organ Transplant Other Than Kidney
  - Kidney Transplant
potentially_planned_procedure:
  - Potentially Planned Procedures
perinatal_condition:
  - Perinatal Conditions
dementia_drug:
  - Dementia Medications
osteoporosis_drug:
  - Osteoporosis Medications
diabetes_drug:
  - Diabetes Medications
ace_or_arb:
  - ACE Inhibitor and ARB Medications
  - ACE Inhibitor or ARB or ARNI
ras_antagonist:
  - ACE Inhibitor and ARB Medications
  - ACE Inhibitor or ARB or ARNI
statin:
  - High Intensity Statin Therapy
  - Moderate Intensity Statin Therapy
  - Low Intensity Statin Therapy
clomiphene:
  - Estrogen Agonists Medications
beta_blocker:
  - Beta Blocker Medications
  - Beta Blocker Therapy
