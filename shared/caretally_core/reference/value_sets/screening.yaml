# Breast and colorectal screening, and bone health.
version: "2026.1"
sets:
  # Not G9899, which dates the review of a report and not the mammogram.
  mammography:
    source: CPT, HCPCS, ICD, NUBC, LOINC and SNOMED CT; not ultrasound, MRI or biopsy
    hcpcs: 77055..77057 77061..77063 77065..77067 G0202 G0204 G0206 G0279
    icd10pcs: BH0[012]ZZZ
    icd9pcs: 8736 8737
    revenue: 0401 0403
    snomed: 71651007 24623002 241055006 43204002 450566007
  bilateral_mastectomy:
    source: ICD, HCPCS and SNOMED CT, for the operation or a history of it
    icd10cm: Z9013
    icd10pcs: 0HTV0ZZ
    icd9pcs: 8542 8544 8546 8548
    hcpcs: G9708
  left_mastectomy:
    source: ICD-10 and SNOMED CT, for the operation or a history of it
    icd10cm: Z9012
    icd10pcs: 0HTU0ZZ
  right_mastectomy:
    source: ICD-10 and SNOMED CT, for the operation or a history of it
    icd10cm: Z9011
    icd10pcs: 0HTT0ZZ
  unilateral_mastectomy:
    source: CPT, ICD and SNOMED CT codes that do not say which side; not lumpectomy
    hcpcs: 19180 19200 19220 19240 19303..19307
    icd10cm: Z9010
    icd9cm: V4571
    icd9pcs: 8541 8543 8545 8547
    snomed: 172043006 69031006
  # Not 82272, which is also billed for a single sample taken at a rectal exam.
  fobt:
    source: CareFirst PCMH and IBX QIPS manuals; LOINC; SNOMED CT
    hcpcs: 82270 82274 G0328
    snomed: 104435004 1015401000000102
  stool_dna:
    source: CareFirst PCMH manual; CPT; LOINC
    hcpcs: 81528 0464U G0464
    loinc: 77353-1 77354-9
  flexible_sigmoidoscopy:
    source: CareFirst PCMH manual; HCPCS; SNOMED CT
    hcpcs: 45330..45335 45337..45342 45345..45347 45349 45350 G0104
    icd9pcs: "4524"
  ct_colonography:
    source: CareFirst PCMH manual; LOINC; SNOMED CT
    hcpcs: 74261..74263
    snomed: "418714002"
  # Not ICD-10-PCS 0DJD8ZZ, which does not tell a colonoscopy from a sigmoidoscopy.
  colonoscopy:
    source: CareFirst PCMH manual; SNOMED CT
    hcpcs: 44388..44394 44397 44401..44408 45355 45378..45393 45398 G0105 G0121
    icd9pcs: 4522 4523 4525 4542 4543
  colorectal_cancer:
    source: ICD-10-CM, ICD-9-CM, HCPCS and SNOMED CT, for the cancer or a history of it
    icd10cm: C18* C19 C20 C212 C218 C785 Z85038 Z85048
    icd9cm: 153* 1540 1541 1975 V1005 V1006
    hcpcs: G0213..G0215 G0231
    snomed: 363406005 93761005 94260004 363351006 429699009
  total_colectomy:
    source: CPT, HCPCS, ICD and SNOMED CT; not partial colectomy
    hcpcs: 44150..44153 44155..44158 44210..44212 G9711
    icd10pcs: 0DTE[0478]ZZ
    icd9pcs: 458*
  # A seventh character of A, B or C is active treatment; the others are healing or after-effects.
  fracture:
    source: ICD, CPT and SNOMED CT; not pathological, finger, toe, face or skull, as in the IBX QIPS manual
    icd10cm: >-
      S[1-9]2???[ABC] -S62[56]* -S92[45]* -S9291* M484??A M843??A -M8434[456]A -M8437[789]A M8475?A
      M97[0-4]??A
    icd9cm: 805..815* 8180 8181 819..825* 827* 828* 73393..73398
    hcpcs: >-
      21811..21813 21820 21825 22310 22315 22318 22319 22325..22327 22510 22511 22513 22514 23500 23505 23515
      23570 23575 23585 23600 23605 23615 23616 23620 23625 23630 24500 24505 24515 24516 24530 24535 24538
      24545 24546 24560 24565 24566 24575..24577 24579 24582 24650 24655 24665 24666 24670 24675 24685 25500
      25505 25515 25520 25525 25526 25530 25535 25545 25560 25565 25574 25575 25600 25605..25609 25622 25624
      25628 25630 25635 25645 25650..25652 26600 26605 26607 26608 26615 27197 27198 27200 27202 27215..27218
      27220 27222 27226..27228 27230 27232 27235 27236 27238 27240 27244..27246 27248 27254 27267..27269
      27500..27503 27506..27511 27513 27514 27520 27524 27530 27532 27535 27536 27538 27540 27750 27752 27756
      27758..27760 27762 27766..27769 27780 27781 27784 27786 27788 27792 27808 27810 27814 27816 27818
      27822..27828 28400 28405 28406 28415 28420 28430 28435 28436 28445 28450 28455 28456 28465 28470 28475
      28476 28485
    snomed: >-
      58150001 33737001 1734006 15724005 359817006 16114001 65966004 263102004 5913000 71620000
      12676007 263199001 77493009 31978002
  # Not 3095F, which dates the filing of a result and not the scan.
  bone_density_test:
    source: CPT, HCPCS, ICD, LOINC and SNOMED CT
    hcpcs: 76977 77078 77080 77081 77085 77086 G0130
    icd10pcs: BP4[89GHLMNP]ZZ1 BQ0[0134]ZZ1 BR0[079G]ZZ1
    icd9pcs: "8898"
    loinc: 38261-4 38262-2 38263-0 38264-8 38265-5 38266-3 38267-1 38268-9 24701-5 24966-4
    snomed: 312681000 241686001
  osteoporosis_therapy:
    source: HCPCS codes for injected osteoporosis drugs
    includes: osteoporosis_long_acting_therapy
    hcpcs: J0630 J3110 J3111
  osteoporosis_long_acting_therapy:
    source: HCPCS codes for denosumab, ibandronate and zoledronic acid
    hcpcs: J0897 J1740 J3488 J3489 Q2051 Q5136
