# Diabetes, blood pressure, heart disease and the other long-term conditions.
version: "2026.1"
sets:
  diabetes:
    source: ICD-10-CM, ICD-9-CM and SNOMED CT; not gestational, drug-induced or due to another disease
    icd10cm: E10* E11* E13* O240* O241* O243* O248*
    icd9cm: 250* 3572 3620* 36641 6480*
    snomed: 73211009 90781000119102 157141000119108 111552007
  diabetes_without_complications:
    source: ICD-10-CM, ICD-9-CM and SNOMED CT
    icd10cm: E109 E119 E139
    icd9cm: 2500*
    snomed: 111552007 313435000 313436004
  gestational_or_induced_diabetes:
    source: ICD-10-CM, ICD-9-CM and SNOMED CT
    icd10cm: E08* E09* O244* O249*
    icd9cm: 249* 6488*
    snomed: 11687002 190447002 5368009 8801005 427089005
  # The CPT II codes that report a result are with the measure's numbers.
  hba1c_test:
    source: CPT, LOINC and SNOMED CT
    hcpcs: 83036 83037
    loinc: 4548-4 4549-2 17855-8 17856-6 59261-8 96595-4
    snomed: "43396009"
  retinal_exam:
    source: CPT, HCPCS and SNOMED CT services that show a retinal exam when an eye care professional gives them
    hcpcs: >-
      67028 67030 67031 67036 67039..67043 67101 67105 67107 67108 67110 67113 67121 67141 67145 67208 67210
      67218 67220 67221 67227 67228 92002 92004 92012 92014 92018 92019 92134 92137 92201 92202 92225..92228
      92230 92235 92240 92250 92260 99203..99205 99213..99215 99242..99245 S0620 S0621 S3000
    snomed: 700070005 413180006 397539000
  retinal_exam_reported:
    source: CareFirst PCMH manual; CPT and HCPCS automated imaging; LOINC retinopathy grades; SNOMED CT
    hcpcs: 2022F..2026F 2033F 92229 M1220 M1221
    loinc: 71490-7 71491-5
  retinal_exam_negative:
    source: CareFirst PCMH manual; HCPCS
    hcpcs: 2023F 2025F 2033F M1221
  retinal_prior_year_negative:
    source: CareFirst PCMH and IBX QIPS manuals
    hcpcs: 3072F
  diabetic_retinopathy:
    source: ICD-10-CM, ICD-9-CM and SNOMED CT
    icd10cm: E0[89]3[1-5]* E1[013]3[1-5]*
    icd9cm: 3620*
    snomed: 4855003 422034002 1551000119108 1501000119109 97331000119101
  bilateral_eye_enucleation:
    source: SNOMED CT absence of both eyes
    snomed: "15665641000119103"
  urine_protein_test:
    source: CPT, CPT II, LOINC and SNOMED CT tests of urine for albumin or protein
    includes: urine_albumin_test urine_acr_test
    hcpcs: 81000..81003 81005 82042..82044 84156 3060F..3062F
    loinc: 2887-8 2888-6 2889-4 2890-2 5804-0 20454-5 21482-5 35663-4 50561-0 57735-3 14956-7 1755-8 11218-5
    snomed: 167271000 60218003
  nephropathy_evidence:
    source: The IBX QIPS manual's list of kidney conditions and treatments, in ICD, CPT II and SNOMED CT
    includes: chronic_kidney_disease dialysis kidney_transplant
    hcpcs: 3066F 4010F
    icd10cm: E0[89]2* E1[013]2* I12* I13* I150 I151 N00..N08* N14* N17* N19 N25* N26* N289 Q60* Q61* R80*
    icd9cm: 2504* 403* 404* 580..588* 5939 7910
    snomed: 127013003 90781000119102 157141000119108 420279001 421893009 29738008 14669001
  egfr_test:
    source: CareFirst PCMH manual; CPT panels that include serum creatinine; LOINC
    hcpcs: 80047 80048 80050 80053 80069 82565
    loinc: >-
      33914-3 48642-3 48643-1 50044-7 50210-4 50384-7 62238-1 69405-9 70969-1 76633-7 77147-7 88293-6 88294-4
      94677-2 98979-8 98980-6 102097-3
  urine_acr_test:
    source: CareFirst PCMH manual; LOINC
    loinc: 9318-7 13705-9 14958-3 14959-1 32294-1 30000-4 44292-1 59159-4 76401-9 77253-3 77254-1 89998-9
  urine_albumin_test:
    source: CPT and LOINC quantitative urine albumin
    hcpcs: "82043"
    loinc: 1754-1 14957-5 21059-1 30003-8 43605-5 53530-2 53531-0 57369-1 89999-7 100158-5
  urine_creatinine_test:
    source: CPT and LOINC
    hcpcs: "82570"
    loinc: 2161-8 20624-3 35674-1 39982-4 57344-4 57346-9 58951-5
  hypertension:
    source: ICD-10-CM, ICD-9-CM and SNOMED CT essential hypertension
    icd10cm: I10
    icd9cm: 401*
    snomed: "38341003"
  systolic_pressure:
    source: LOINC and SNOMED CT
    loinc: 8480-6 8459-0 8460-8 8461-6 8508-4 8546-4 8547-2 75997-7 89268-7
    snomed: "271649006"
  diastolic_pressure:
    source: LOINC and SNOMED CT
    loinc: 8462-4 8453-3 8454-1 8455-8 8496-2 8514-2 8515-9 75995-1 89267-9
    snomed: "271650006"
  myocardial_infarction:
    source: ICD-10-CM, ICD-9-CM and SNOMED CT acute infarction
    icd10cm: I21* I22*
    icd9cm: 410* -410?2
    snomed: 22298006 57054005 401303003 401314000 304914007 129574000 54329005 73795002
  old_myocardial_infarction:
    source: ICD-10-CM, ICD-9-CM and SNOMED CT
    icd10cm: I23* I252
    icd9cm: 412 410?2
    snomed: 1755008 399211009
  revascularization:
    source: CPT, HCPCS, ICD and SNOMED CT coronary bypass, coronary intervention and limb revascularization
    hcpcs: >-
      33510..33514 33516..33519 33521..33523 33530 33533..33536 S2205..S2209 92920 92921 92924 92925 92928..92930
      92933 92934 92937 92938 92941 92943..92945 92980 92982 92995 C9600..C9608 37220..37235 37254..37299
    icd10pcs: 021[0-3]* 027[0-3]* 02C[0-3][34]*
    icd9pcs: 0066 3606 3607 361* 362
    snomed: 232717009 414088005 418824004 415070008 11101003 41339005 36969009
  ischemic_vascular_disease:
    source: ICD-10-CM, ICD-9-CM and SNOMED CT ischemic disease of the heart, brain, kidneys and limbs
    icd10cm: >-
      I20* -I201 I237 I24* -I241 I251* I255..I259* I630* I632* I633* I635* I638* I639 I65* I66* I672
      I701..I707* I7092 I75* T82855* T82856*
    icd9cm: 411* -4110 413* -4131 4140* 4142..4144 4148 4149 433* 434* 4401..4404* 445*
    snomed: 414545008 53741008 194828000 4557003 413838009 443502000 233819005 422504002 840580004
  copd_or_asthma:
    source: ICD-10-CM, ICD-9-CM and SNOMED CT
    icd10cm: J40..J45* J47*
    icd9cm: 490..494* 496
    snomed: 13645005 87433001 185086009 195951007 195967001 233678006 195977004 304527002
  dementia:
    source: ICD-10-CM, ICD-9-CM and SNOMED CT
    icd10cm: F01..F03* F1027 F1097 G30* G310* G3183
    icd9cm: 290* 2941* 2942* 3310 3311* 33182
    snomed: 52448006 26929004 230265002 416975007 416780008 429998004 312991009 230270009 101421000119107
  chronic_kidney_disease:
    source: ICD-10-CM, ICD-9-CM and SNOMED CT
    includes: esrd
    icd10cm: E0[89]22 E1[013]22 I12* I13* N03* N18*
    icd9cm: 403* 404* 582* 585*
    snomed: 709044004 431855005 431856006 433144002 700378005 700379002 431857002
  depression:
    source: ICD-10-CM, ICD-9-CM and SNOMED CT
    icd10cm: F32* -F3281 F33* F341
    icd9cm: 2962* 2963* 3004 311
    snomed: 35489007 370143000 36923009 66344007 78667006
  heart_failure:
    source: ICD-10-CM, ICD-9-CM and SNOMED CT
    icd10cm: I0981 I110 I130 I132 I50*
    icd9cm: 39891 402?1 404?[13] 428*
    snomed: 84114007 42343007 88805009 48447003 417996009 418304008 441481004 441530006 703272007 446221000
  atrial_fibrillation:
    source: ICD-10-CM, ICD-9-CM and SNOMED CT; not flutter alone
    icd10cm: I480 I481* I482* I4891
    icd9cm: "42731"
    snomed: 49436004 282825002 440059007 426749004
  stroke_or_tia:
    source: ICD-10-CM, ICD-9-CM and SNOMED CT
    icd10cm: G45* -G454 G460..G464 I60* I61* I63* I978[12]*
    icd9cm: 430 431 433?1 434?1 435* 436
    snomed: 230690007 266257000 422504002 432504007 274100004
