version: "2026.1"
source: Starter list for the IBX QIPS manual, from CPT, HCPCS, ICD, NUBC, LOINC, SNOMED CT and CVX
sets:
  primary_care_visit:
    hcpcs: >-
      99201..99205 99211..99215 99241..99245 99324..99328 99334..99337 99341..99345 99347..99350 99381..99387
      99391..99397 99421..99423 99441..99443 99461 99483 99495 99496 98000..98016 G0402 G0438 G0439 G0463
      G0466..G0468 T1015
  well_visit:
    hcpcs: 99381..99385 99391..99395 99461 G0438 G0439 S0302 S0610 S0612 S0613
    icd10cm: Z0000 Z0001 Z00110 Z00111 Z00121 Z00129 Z002 Z003 Z01411 Z01419 Z025 Z761 Z762
    icd9cm: V202 V2031 V2032 V700
    snomed: 410620009 162673000 444971000124105 170099002 171387006

  cervical_cytology:
    hcpcs: >-
      88141..88143 88147 88148 88150 88152..88154 88164..88167 88174 88175 G0123 G0124 G0141 G0143..G0145
      G0147 G0148 P3000 P3001 Q0091
    loinc: 10524-7 18500-9 19762-4 19764-0 19765-7 19766-5 19774-9 33717-0 47527-7 47528-5
    snomed: 171149006 416107004 417036008 440623000 448651000124104
  high_risk_hpv_test:
    hcpcs: 87620..87622 87624..87626 G0476
    loinc: >-
      21440-3 30167-1 38372-9 59263-4 59264-2 59420-0 69002-4 71431-1 75694-0 77379-6 77399-4 77400-0 82354-2
      82456-5 82675-0 95539-3
    snomed: 35904009 448651000124104
  absent_cervix:
    hcpcs: >-
      51925 56308 57530 57531 57540 57545 57550 57555 57556 58150 58152 58200 58210 58240 58260 58262 58263 58267
      58270 58275 58280 58285 58290..58294 58548 58550 58552..58554 58570..58573 58575 58951 58953 58954 58956
      59135
    icd10cm: Q515 Z90710 Z90712
    icd10pcs: 0UTC[0478]ZZ
    icd9cm: 6185 75243 V8801 V8803
    icd9pcs: 6841 6849 6851 6859 6861 6869 6871 6879 688
    snomed: 116140006 116143008 428078001 37687000

  acute_bronchitis:
    icd10cm: J203..J209 J21*
    icd9cm: 4660 46611 46619
    snomed: 10509002 5505005
  bronchitis_comorbidity:
    source: The conditions that the QIPS manual lists in Appendix C, in ICD-10-CM and SNOMED CT
    icd10cm: >-
      A15* A17..A19* B20 B9735 Z21 C* D80..D84* D89* E84* J41..J44* J47* J60..J68* J70* J80 J81* J82* J84..J86*
      J90..J96* J99
    snomed: 13645005 87433001 185086009 190905008 86406008 12295008 56717001 363346000
  infection_needing_antibiotics:
    source: Bacterial and upper respiratory infections for which an antibiotic may be right, in ICD-10-CM and SNOMED CT
    icd10cm: >-
      A00..A07* A09 A20..A28* A30..A32* A35..A44* A46 A48..A59* A65..A69* A70 A71* A74* A75* A77..A79* B95* B96*
      H66* H67* H70* J01..J03* J0410 J0411 J051* J13..J18* J32* J35* J36 J390 J391 K122 K57* L01..L05* L08* L70*
      M00* M86* N10..N12* N151 N30* N34* N390 N41* N45* N70..N77*
    snomed: 65363002 43878008 195662009 75498004 40055000 36971009 233604007 68566005 38822007 128045006
  beta_blocker_contraindication:
    icd10cm: I441..I447* I450..I453* I456 I495 I95* J44* J45* J684 R001 T447X5?
    snomed: 195967001 13645005

  dtap_vaccine:
    hcpcs: 90696..90698 90700 90721 90723
    cvx: 20 50 106 107 110 120 130 132 146 170 198
  ipv_vaccine:
    hcpcs: 90696..90698 90713 90723
    cvx: 10 89 110 120 130 132 146 170
  hib_vaccine:
    hcpcs: 90644..90648 90697 90698 90721 90748
    cvx: 17 46..51 120 132 146 148 170 198
  measles_vaccine:
    hcpcs: 90705 90707 90708 90710
    cvx: 03 04 05 94
  mumps_vaccine:
    hcpcs: 90704 90707 90710
    cvx: 03 07 38 94
  rubella_vaccine:
    hcpcs: 90706..90708 90710
    cvx: 03 04 06 38 94
  varicella_vaccine:
    hcpcs: 90710 90716
    cvx: 21 94
  pneumococcal_conjugate_vaccine:
    hcpcs: 90669..90671 90677 G0009
    cvx: 100 109 133 152 215 216
  influenza_vaccine:
    hcpcs: 90655..90658 90661 90673 90674 90685..90689 90756 G0008
    cvx: 15 88 140 141 150 153 155 158 161 171 186 320
  live_influenza_vaccine:
    hcpcs: 90660 90672
    cvx: 111 149 151
  rotavirus_two_dose_vaccine:
    hcpcs: "90681"
    cvx: "119"
  rotavirus_three_dose_vaccine:
    hcpcs: "90680"
    cvx: 116 122
  meningococcal_vaccine:
    hcpcs: 90619 90623 90733 90734
    cvx: 32 108 114 136 147 167 203 316
  tdap_vaccine:
    hcpcs: "90715"
    cvx: "115"
  hpv_vaccine:
    hcpcs: 90649..90651
    cvx: 62 118 137 165
  measles:
    icd10cm: B05*
    snomed: "14189004"
  mumps:
    icd10cm: B26*
    snomed: "36989005"
  rubella:
    icd10cm: B06*
    snomed: "36653000"
  varicella_zoster:
    icd10cm: B01* B02*
    snomed: 38907003 4740000

  # What the QIPS cost and utilization measures leave out or look for. The manual names the groups, not the codes.
  qips_home_care:
    bill_type: 32? 33? 34? 81? 82?
  qips_home_care_service:
    hcpcs: >-
      99377 99378 99500..99507 99509..99512 99600..99602 G0151..G0153 G0155..G0162 G0179..G0182 G0299 G0300
      Q5001..Q5010 S9122..S9124 S9126 T1021 T1030 T1031 T2042..T2046
    revenue: 0023 0115 0125 0135 0145 0155 0235 0560..0609 0640..0659
  qips_maternity_diagnosis:
    icd10cm: O* Z32..Z34* Z36* Z37* Z39* Z3A*
    icd9cm: 630..679* V22..V24* V27* V28*
  qips_maternity_service:
    hcpcs: 59000..59899 76801..76828 01958..01969
    revenue: 0112 0122 0132 0142 0152 0720..0729
  qips_behavioral_diagnosis:
    icd10cm: F10..F16* F18..F69* F80..F99*
    icd9cm: 291* 292* 295..304* 3050* 3052..3059* 306..309* 311..316*
  qips_behavioral_service:
    hcpcs: 90785..90899 97151..97158 H0001..H0050 H2010..H2037 S9480 S9484 S9485
    revenue: 0114 0116 0124 0126 0134 0136 0144 0146 0154 0156 0204 0900..0919 0944 0945 1000..1006
  qips_vaccination:
    hcpcs: 90460 90461 90471..90474 90476..90759 91300..91322 0001A..0174A G0008..G0010 Q2034..Q2039
    revenue: "0771"
  qips_preventive_service:
    includes: qips_vaccination
    hcpcs: >-
      99381..99387 99391..99397 99401..99404 99406..99409 99411 99412 77057 77063 77067 G0202 G0402 G0438 G0439
      G0101..G0106 G0120..G0124 G0141 G0143..G0145 G0147 G0148 G0328 G0442..G0447 G0476 Q0091 81528 82270 82274
      74263 71271 G0297
    revenue: 0403 0770 0779
  qips_preventive_diagnosis:
    icd10cm: Z000* Z001* Z014* Z11..Z13* Z23
    icd9cm: V03..V06* V202 V700 V723* V73..V82*
  qips_urgent_care:
    hcpcs: S9083 S9088
    revenue: 0516 0526
    pos: "20"
  qips_operating_room:
    revenue: 0360..0369
  qips_surgery:
    includes: qips_operating_room
    hcpcs: >-
      [12456]???[0-9] 3[0-57-9]??[0-9] 36[0-25-9]?[0-9] -51701 -51702 -51798 -69209 -69210
    revenue: 0490 0499
  qips_avoidable_diagnosis:
    source: Starter list of complaints that a primary care office can treat, in ICD-10-CM; not the payer's own list
    icd10cm: >-
      A084 A09 B081 B084 B09 B30* B349 B35* B36* B370 B372 B373* B85* B86 G43009 G43909 G442* H00* H01* H10* H60*
      H612* H65* H66* H920* I10 J00..J03* J040 J06* J101 J111 J20* J30..J32* J40 K008 K02* K088* K21* K30 K529
      K590* L01* L20..L25* L29* L30* L50* L55* L60* L70* M255* M542 M545* M549 M791* N300* N309* N390 N760 R05*
      R070 R0981 R110 R197 R21 R300 R350 R51* Z00* Z02* Z09 Z480* Z760
    icd9cm: 372* 381* 382* 460..463* 465* 4660 473* 477* 490 5950 5990 691* 692* 7242 7245 7840 7862 V681 V70*
    snomed: 444814009 195662009 10509002 65363002 43878008 38822007 68566005
