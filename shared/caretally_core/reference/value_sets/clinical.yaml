version: "2026.1"
source: The public code lists of each system
sets:
  hospice:
    hcpcs: 99377 99378 G0182 G9473..G9479 Q5003..Q5008 Q5010 S9126 T2042..T2046
    revenue: 0115 0125 0135 0145 0155 0235 0650..0652 0655..0659
    bill_type: 81? 82?
    disposition: 50 51
    snomed: 385763009 385765002 305336008
  palliative_care:
    icd10cm: Z515
    hcpcs: G9054 M1017
    snomed: 103735009
  frailty:
    icd10cm: L89* M6281 M6284 R260..R262 R2689 R269 R296 R531 R5381 R54 R627 R634 R636 R64 W01* W06..W08* W10* W18* W19* Z740* Z9181 Z993 Z9981
    hcpcs: E0100 E0105 E0130 E0135 E0143 K0001..K0007
  advanced_illness:
    icd10cm: C25* C71* C77..C79* F01..F03* G10 G1221 G20* G30* I50* J43* J961* J962* N185 N186
  long_term_care:
    pos: 32 54
  esrd:
    icd10cm: N185 N186 Z992
    snomed: 46177005
  dialysis:
    hcpcs: 90935 90937 90945 90947 90997 90999 G0257 S9339
    icd10cm: Z992
  kidney_transplant:
    hcpcs: 50360 50365 50380 S2065
    icd10cm: Z940
    icd10pcs: 0TY[01]0Z[012]
  nephrectomy:
    hcpcs: 50340 50370
    icd10pcs: 0TT[012]?ZZ
  pregnancy:
    icd10cm: O* Z33* Z34* Z3A*
    snomed: 72892002 77386006
  lactation:
    icd10cm: Z391
  fertility_treatment:
    hcpcs: S4015 S4016 S4018 S4020 S4021
    icd10cm: Z3183
  cirrhosis:
    icd10cm: K7030 K7031 K717 K743..K745 K7460 K7469 P7881
  myopathy:
    icd10cm: G720 G722 G729 M608* M609 M6282
  myalgia:
    icd10cm: M791*
  prediabetes:
    icd10cm: R7303 R7309
  polycystic_ovary_syndrome:
    icd10cm: E282
  mammography:
    hcpcs: 77055..77057 77061..77063 77065..77067 G0202 G0204 G0206
    snomed: 71651007 24623002 241055006
    loinc: 24606-6
  bilateral_mastectomy:
    icd10cm: Z9013
    icd10pcs: 0HTV0ZZ
  left_mastectomy:
    icd10cm: Z9012
    icd10pcs: 0HTU0ZZ
  right_mastectomy:
    icd10cm: Z9011
    icd10pcs: 0HTT0ZZ
  unilateral_mastectomy:
    hcpcs: 19180 19200 19220 19240 19303..19307
    icd10cm: Z9010
  fobt:
    hcpcs: 82270 82274 G0328
    loinc: 2335-8 29771-3 57905-2
    snomed: 104435004
  stool_dna:
    hcpcs: 81528 G0464
    loinc: 77353-1 77354-9
  flexible_sigmoidoscopy:
    hcpcs: 45330..45335 45337..45342 45345..45347 45349 45350 G0104
  ct_colonography:
    hcpcs: 74261..74263
  colonoscopy:
    hcpcs: 44388..44394 44397 44401..44408 45355 45378..45393 45398 G0105 G0121
    snomed: 73761001
  colorectal_cancer:
    icd10cm: C18* C19 C20 C212 C218 C785 Z85038 Z85048
  total_colectomy:
    hcpcs: 44150..44153 44155..44158 44210..44212
    icd10pcs: 0DTE?ZZ
  diabetes:
    icd10cm: E10* E11* E13* O240* O241* O243* O248*
    snomed: 44054006 46635009 73211009
  diabetes_without_complications:
    icd10cm: E109 E119 E139
  gestational_or_induced_diabetes:
    icd10cm: E08* E09* O244* O249*
  hba1c_test:
    hcpcs: 83036 83037
    loinc: 4548-4 4549-2 17855-8 17856-6 96595-4
  retinal_exam:
    hcpcs: 92002 92004 92012 92014 92018 92019 92134 92201 92202 92225..92228 92230 92235 92240 92250 92260 99203..99205 99213..99215 99242..99245 S0620 S0621 S3000
  retinal_exam_reported:
    hcpcs: 2022F..2026F 2033F 92229
  retinal_exam_negative:
    hcpcs: 2023F 2025F 2033F
  retinal_prior_year_negative:
    hcpcs: 3072F
  diabetic_retinopathy:
    icd10cm: E0[89]3[1-5]* E1[013]3[1-5]*
  bilateral_eye_enucleation:
    snomed: 15665641000119103
  urine_protein_test:
    hcpcs: 81000..81003 81005 82042..82044 84156 3060F..3062F
  nephropathy_evidence:
    hcpcs: 3066F 4010F
    icd10cm: E1[013]2* N18*
  egfr_test:
    hcpcs: 80047 80048 80050 80053 80069 82565
    loinc: 33914-3 62238-1 98979-8
  urine_acr_test:
    loinc: 9318-7 14959-1
  urine_albumin_test:
    hcpcs: 82043
    loinc: 14957-5
  urine_creatinine_test:
    hcpcs: 82570
    loinc: 2161-8
  hypertension:
    icd10cm: I10
    snomed: 59621000 38341003
  systolic_pressure:
    loinc: 8480-6 8459-0
  diastolic_pressure:
    loinc: 8462-4 8453-3
  myocardial_infarction:
    icd10cm: I21* I22*
    snomed: 22298006
  old_myocardial_infarction:
    icd10cm: I252
  revascularization:
    hcpcs: 33510..33514 33516..33519 33521..33523 33533..33536 92920 92924 92928 92933 92937 92941 92943
  ischemic_vascular_disease:
    icd10cm: I20* I24* I251* I255..I259* I63* I65* I66* I702*
  fracture:
    icd10cm: S[1-8]2???[ABC] -S62[5-9]*
  bone_density_test:
    hcpcs: 76977 77078 77080 77081 77085 77086 G0130
  osteoporosis_therapy:
    hcpcs: J0897 J1740 J3110 J3111 J3489
  osteoporosis_long_acting_therapy:
    hcpcs: J0897 J1740 J3489
  chemotherapy:
    icd10cm: Z510 Z511*
  rehabilitation:
    icd10cm: Z44* Z451 Z453* Z4682 Z4689 Z469
  organ_transplant:
    icd10pcs: 0?Y*
  potentially_planned_procedure:
    icd10pcs: 0SR*
  acute_condition:
    icd10cm: A41* I21* J18* N17* S* T8*
  perinatal_condition:
    icd10cm: P* Z38*
  copd_or_asthma:
    icd10cm: J41..J45*
  dementia:
    icd10cm: F01..F03* G30*
  chronic_kidney_disease:
    icd10cm: N18*
  depression:
    icd10cm: F32* F33*
  heart_failure:
    icd10cm: I50*
  atrial_fibrillation:
    icd10cm: I48*
  stroke_or_tia:
    icd10cm: I60* I61* I63* G45*
