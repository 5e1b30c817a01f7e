# Reasons to leave a member out of a measure.
version: "2026.1"
sets:
  # Not Q5001, Q5002 or Q5009, which home health agencies bill too.
  hospice:
    source: CPT and HCPCS hospice services; NUBC and CMS hospice billing codes; SNOMED CT
    hcpcs: 99377 99378 G0182 G9473..G9479 G9709 G9710 G9714 Q5003..Q5008 Q5010 S9126 T2042..T2046
    revenue: 0115 0125 0135 0145 0155 0235 0650..0652 0655..0659
    bill_type: 81* 82*
    pos: "34"
    disposition: 40..42 50 51
    loinc: 45755-6
    snomed: 428361000124107 428371000124100 876882001
  palliative_care:
    source: ICD-10-CM, HCPCS, SNOMED CT and the LOINC palliative care assessment
    icd10cm: Z515
    icd9cm: V667
    hcpcs: G9054 G9992..G9994 M1017
    loinc: 71007-9
  frailty:
    source: ICD-10-CM pressure ulcers, falls, weakness and dependence; HCPCS equipment and home nursing; SNOMED CT
    icd10cm: >-
      L89* M6250 M6281 M6284 R260..R262 R2689 R269 R296 R4181 R531 R5381 R54 R627 R634 R636 R64
      W01* W06..W08* W10* W180..W183* W19* Y92199 Z593 Z736 Z740..Z743* Z748 Z749 Z9181 Z9911 Z993 Z9981 Z9989
    hcpcs: >-
      E0100 E0105 E0130 E0135 E0140 E0141 E0143 E0144 E0147..E0149 E0163 E0165 E0167 E0168 E0170 E0171
      E0250 E0251 E0255 E0256 E0260 E0261 E0265 E0266 E0270 E0290..E0297 E0301..E0304
      E0424 E0425 E0430 E0431 E0433..E0435 E0439..E0444 E0462 E0465 E0466 E0470..E0472 E1390 E1392
      E1130 E1140 E1150 E1160 E1161 E1170..E1172 E1180 E1190 E1195 E1200 E1220 E1240 E1250 E1260 E1270 E1280
      E1285 E1290 E1295..E1298 K0001..K0007
      99504 99509 G0162 G0299 G0300 G0493 G0494 S0271 S0311 S9123 S9124 T1000..T1005 T1019..T1022 T1030 T1031
      G2098..G2101 G2106 G2107
    snomed: 228869008 705427004 1255320005 87405001 91537007 261323006 336621006 464173000 426990007 421927004
  advanced_illness:
    source: ICD-10-CM dementias, spreading cancers and failure of the heart, lungs, liver or kidneys; SNOMED CT
    includes: dementia
    icd10cm: >-
      A810* C25* C71* C77..C79* C9100 C9102 C9200 C9202 C9300 C9302 C9390 C9392 C93Z0 C93Z2 C9430 C9432
      F04 F1096 G10 G1221 G20* G35* I0981 I110 I120 I130 I1311 I132 I50* J43* J684 J8410 J84112 J8417* J961*
      J962* J969* J982 J983 K701* K702 K703* K704* K709 K740* K741 K742 K744 K745 K746* N185 N186
    hcpcs: G2098..G2101 G2106 G2107
    snomed: >-
      49049000 58756001 86044005 24700007 84114007 42343007 88805009 48447003 417996009 418304008 441481004
      441530006 703272007 446221000 87433001 39871006 700250006 19943007 420054005 46177005 433146000 363418001
      372003004 428061005 128462008 94222008 94381002 94225005 94391008 94260004 94503003
  long_term_care:
    source: CMS places of service for nursing and intermediate care facilities; HCPCS; SNOMED CT
    pos: 32 54
    hcpcs: G2105 G9898 G9901
    snomed: "160734000"
  esrd:
    source: ICD-10-CM, ICD-9-CM and SNOMED CT stage 5 and end-stage kidney disease
    icd10cm: I120 I1311 I132 N185 N186 Z992
    icd9cm: 5855 5856 V4511
  dialysis:
    source: CPT and HCPCS dialysis and monthly ESRD services; ICD; NUBC dialysis billing codes; SNOMED CT
    hcpcs: 90935 90937 90945 90947 90951..90970 90989 90993 90997 90999 99512 G0257 S9339
    icd10cm: Z49* Z9115* Z992
    icd10pcs: 3E1M39Z 5A1D*
    icd9cm: V451* V56*
    icd9pcs: 3995 5498
    revenue: 0800..0804 0809 0820..0826 0829..0835 0839..0845 0849..0855 0859 0880..0882 0889
    bill_type: 72*
  kidney_transplant:
    source: CPT, HCPCS, ICD and SNOMED CT, for the operation or a history of it
    hcpcs: 50360 50365 50380 S2065
    icd10cm: T861* Z4822 Z940
    icd10pcs: 0TY[01]0Z[012]
    icd9cm: V420 99681
    icd9pcs: 5561 5569
    snomed: 161665007 213150003 737295003
  nephrectomy:
    source: CPT, ICD-10-PCS and ICD-9-CM removal of a whole kidney
    hcpcs: 50220 50225 50230 50234 50236 50340 50370 50545 50546 50548
    icd10pcs: 0TT[012]?ZZ
    icd9pcs: 5551..5554
  pregnancy:
    source: ICD-10-CM chapter 15 and supervision of pregnancy; ICD-9-CM; SNOMED CT
    icd10cm: O* -O94 Z3201 Z33* Z34* Z36* Z3A*
    icd9cm: 630..676* 678* 679* V22* V23* V28*
    snomed: 398254007 198992004 609496007 79586000 424441002 424619006 11687002
  lactation:
    source: ICD-10-CM
    icd10cm: O9103 O9113 O9123 O9203 O9213 O925 O9270 O9279 Z391
  fertility_treatment:
    source: CPT, HCPCS and ICD-10-CM in vitro fertilization
    hcpcs: 58970 58974 58976 S4011 S4013..S4018 S4020..S4022
    icd10cm: Z3183
  cirrhosis:
    source: ICD-10-CM, ICD-9-CM and SNOMED CT
    icd10cm: K703* K717 K743..K745 K746* P7881
    icd9cm: 5712 5715 5716
    snomed: 19943007 420054005 31712002
  myopathy:
    source: ICD-10-CM, ICD-9-CM and SNOMED CT myopathy, myositis and rhabdomyolysis
    icd10cm: G720 G722 G7289 G729 M608* M609 M6282
    icd9cm: 3594 3599 72888
    snomed: 240131006 26889001
  myalgia:
    source: ICD-10-CM, ICD-9-CM and SNOMED CT
    icd10cm: M791*
    icd9cm: "7291"
    snomed: "68962001"
  prediabetes:
    source: ICD-10-CM and SNOMED CT
    icd10cm: R7303 R7309
    snomed: 714628002 15777000
  polycystic_ovary_syndrome:
    source: ICD-10-CM, ICD-9-CM and SNOMED CT
    icd10cm: E282
    icd9cm: "2564"
    snomed: 237055002 69878008
