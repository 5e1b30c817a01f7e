version: "2026.1"
source: ICD-10-CM and ICD-10-PCS tabular lists, for the conditions that the CareFirst PCMH manual names
sets:
  low_back_pain:
    icd10cm: >-
      M4726..M4728 M47816..M47818 M47896..M47898 M4806* M4807 M4808 M5116 M5117 M5126 M5127 M5136* M5137* M5186 M5187
      M532X[678] M533 M5386..M5388 M5416..M5418 M543* M544* M545* M5489 M549 M9903 M9904 M9923 M9933 M9943 M9953
      M9963 M9973 M9983 M9984 S33100* S33110* S33120* S33130* S33140* S335* S336* S338* S339* S39002* S39012* S39092*
      S3982* S3992*
    snomed: 279039007 278862001
  back_therapy_visit:
    source: CPT physical therapy, osteopathic and chiropractic treatment
    hcpcs: 97110 97112 97113 97124 97140 97161..97164 98925..98929 98940..98942
  lumbar_imaging:
    source: CPT X-ray, CT and MRI of the lumbar spine and sacrum
    hcpcs: 72100 72110 72114 72120 72131..72133 72148 72149 72158 72200 72202 72220
  other_spine_imaging:
    source: CPT X-ray, CT and MRI of the spine at another or an unnamed level
    hcpcs: 72010 72020 72040 72050 72052 72070 72072 72074 72080..72084 72125..72130 72141 72142 72146 72147 72156 72157
  malignant_neoplasm:
    icd10cm: C*
  history_of_cancer:
    icd10cm: Z85* Z8600* D00..D09* D37..D49*
  recent_trauma:
    icd10cm: >-
      G8911 S02* S06* S12..S14* S22..S24* S32* S330* S33101* S33111* S33121* S33131* S33141* S332* S334* S34* S36..S38*
      S42* S52* S62* S72* S82* S92* T07*
  intravenous_drug_abuse:
    icd10cm: F111* F112* F131* F132* F141* F142* F151* F152*
  neurologic_impairment:
    icd10cm: G834 K592 M48062 R262 R292
  hiv_infection:
    icd10cm: B20 Z21
    snomed: "86406008"
  spinal_infection:
    icd10cm: A1781 A1801 G061 M462* M463* M464* M465*
  major_organ_transplant:
    includes: kidney_transplant organ_transplant
    icd10cm: Z940..Z944 Z9481..Z9483
  sickle_cell_disease:
    icd10cm: D570* D571 D572* D574* D578*

  mental_illness:
    icd10cm: F20..F25* F28 F29 F30..F34* F39 F40..F43* F4489 F53* F60* F63* F68* F84* F90* F91* F93* F94*
    snomed: 370143000 36923009 58214004 13746004 47505003
  mental_health_diagnosis:
    # What a follow-up visit may be for: wider than the illnesses that call for one.
    includes: mental_illness
    icd10cm: F2* F3* F4* F5* F6* F8* F9*
  intentional_self_harm:
    # In the poisoning codes the intent is the sixth character, or the fifth where the sixth is a placeholder.
    icd10cm: >-
      T1491* X71..X83* T3[6-9]??2* T4???2* T50??2* T5[1-9]??2* T6[0-5]??2* T71??2*
      T3[6-9]92X* T4[1-9]92X* T4142X* T4272X* T5[1-9]92X* T58[01]2X* T6[0-5]92X* T61[01]2X* T64[08]2X*
  substance_use_disorder:
    icd10cm: >-
      F101* F102* F111* F112* F121* F122* F131* F132* F141* F142* F151* F152* F161* F162* F181* F182* F191* F192*
      -F1?11 -F1?21
    snomed: 7200002 15167005 66590003 75544000 5602001
  mental_or_substance_disorder:
    includes: mental_illness substance_use_disorder
    icd10cm: F*
  psychiatry_service:
    source: CPT psychiatry, and ICD-10-PCS electroconvulsive therapy
    hcpcs: 90785 90791 90792 90832..90840 90845..90847 90849 90853 90863 90865 90867..90870 90875 90876 90880 90882 90885 90887 90889 90899
    icd10pcs: GZB*
    revenue: "0901"
  behavioral_follow_up_visit:
    source: CPT and HCPCS outpatient, intensive outpatient and partial hospital behavioral care; NUBC revenue codes
    hcpcs: >-
      90870 90875 90876 98960..98962 99078 99408 99409 99492..99494 99510 G0155 G0176 G0177 G0396 G0397 G0409..G0411 G0443
      G2067..G2077 G2086..G2088 H0001 H0002 H0004 H0005 H0007 H0015 H0016 H0022 H0031 H0034..H0037 H0039 H0040 H0047 H2000
      H2001 H2010..H2020 H2035 H2036 S0201 S9480 S9484 S9485 T1006 T1012
    revenue: 0900 0902..0907 0911..0917 0919 0944 0945

  # Ambulatory care sensitive conditions, after AHRQ's Prevention Quality Indicators.
  acsc_short_term_diabetes_complications:
    icd10cm: E1[013]0* E1[013]1* E1[013]641
  acsc_long_term_diabetes_complications:
    icd10cm: E1[013]2* E1[013]3* E1[013]4* E1[013]5* E1[013]61* E1[013]62* E1[013]63* E1[013]69 E1[013]8
  acsc_uncontrolled_diabetes:
    icd10cm: E1[013]649 E1[013]65
  acsc_copd:
    icd10cm: J41* J42 J43* J44* J47*
  acsc_asthma:
    icd10cm: J45*
  acsc_hypertension:
    icd10cm: I10 I119 I129 I1310 I16*
  acsc_heart_failure:
    icd10cm: I0981 I110 I130 I132 I50*
  acsc_bacterial_pneumonia:
    icd10cm: J13 J14 J15* J160 J168 J180 J181 J188 J189
  acsc_urinary_tract_infection:
    icd10cm: N10 N12 N151 N159 N16 N2884..N2886 N300* N309* N390
  acsc_cellulitis:
    icd10cm: L03*
  acsc_pressure_ulcer:
    icd10cm: L89*
  lower_limb_amputation:
    # Detachment from the hindquarter to the foot. Toes are left out.
    icd10pcs: 0Y6[23478CDFGHJMN]*

  pcmh_unenhanced_service:
    source: CPT and HCPCS ranges for anesthesia, supplies and injectable drugs (CareFirst PCMH manual, Participation Incentive)
    hcpcs: 00??? 01??? 99070 A4??? A5??? A6??? A7??? A8??? A9??? J???? 902[89]? 903?? 9058? 906?? 907[0-5]? 913??
