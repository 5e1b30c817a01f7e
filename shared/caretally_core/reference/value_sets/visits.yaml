# Where care was given. The notation is in code_lists.py.
version: "2026.1"
sets:
  outpatient_visit:
    source: CPT and HCPCS office, preventive, wellness and home visits; NUBC clinic revenue codes; SNOMED CT
    hcpcs: >-
      99201..99205 99211..99215 99241..99245 99341..99345 99347..99350 99381..99387 99391..99397 99401..99404
      99411 99412 99429 99455 99456 99483 G0402 G0438 G0439 G0463 G0466..G0468 T1015
    revenue: 0510..0517 0519..0523 0526..0529 0982 0983
    snomed: >-
      185349003 185347001 185345009 162673000 390906007 185389009 308335008 270427003 410620009 702927004
      86013001 108219001 40274000 394701000
  telehealth_visit:
    source: CPT and HCPCS telephone, online and virtual visits; SNOMED CT
    hcpcs: >-
      98000..98016 98966..98972 98980 98981 99421..99423 99441..99444 99457 99458 G0071 G2010 G2012 G2025
      G2061..G2063 G2250..G2252
    snomed: 448337001 453131000124105
  ed_visit:
    source: CPT and HCPCS emergency department visits; NUBC emergency room revenue codes; SNOMED CT
    hcpcs: 99281..99285 G0380..G0384
    revenue: 0450..0452 0456 0459 0981
    snomed: 4525004 50849002
  observation_stay:
    source: CPT and HCPCS observation care; NUBC observation revenue codes; SNOMED CT
    hcpcs: 99217..99220 99224..99226 G0378 G0379
    revenue: 0760 0762 0769
    snomed: 448851000124103 76464004
  acute_inpatient_visit:
    source: CPT hospital and critical care visits; SNOMED CT admissions
    hcpcs: 99221..99223 99231..99236 99238 99239 99251..99255 99291
    snomed: >-
      32485007 183452005 8715000 183450002 183460006 183478001 183495009 305342007 305351004 1505002 305411003
      305425002 305432006 305433001
  nonacute_inpatient_visit:
    source: CPT nursing facility and domiciliary visits; NUBC revenue codes for clinic visits there; SNOMED CT
    hcpcs: 99304..99310 99315 99316 99318 99324..99328 99334..99337
    revenue: 0524 0525
    snomed: "210098006"
  inpatient_stay:
    source: NUBC room and board revenue codes and hospital inpatient bill types; SNOMED CT admissions
    revenue: 0100 0101 0110..0160 0164 0167 0169..0174 0179 0190..0194 0199..0214 0219 1000..1002
    bill_type: 11*
    snomed: 32485007 183452005 8715000
  # Not 055x or bill type 22x, which also mark home health nursing and a resident's outpatient services.
  nonacute_inpatient_stay:
    source: NUBC rehabilitation, subacute, intermediate and residential revenue codes and bill types
    includes: snf_stay
    revenue: 0024 0118 0128 0138 0148 0158 0190..0194 0199 1000..1002
    bill_type: 65* 66* 86*
  snf_stay:
    source: NUBC skilled nursing and swing bed bill types and revenue code
    revenue: "0022"
    bill_type: 18* 21* 28*
  acute_inpatient_pos:
    source: CMS place of service codes
    pos: 21 51
  ed_pos:
    source: CMS place of service codes
    pos: "23"
  laboratory_pos:
    source: CMS place of service codes
    pos: "81"
  transitional_care:
    source: CPT transitional care management
    hcpcs: 99495 99496
  case_management_visit:
    source: CPT and HCPCS case management and chronic care management
    hcpcs: 99366 99437 99439 99487 99489..99491 G0506 T1016 T1017 T2022 T2023
  behavioral_health_visit:
    source: CPT and HCPCS psychiatric, counseling and day treatment services; NUBC behavioral health revenue codes
    hcpcs: >-
      90791 90792 90832..90834 90836..90840 90845 90847 90849 90853 90870 90875 90876 99492..99494 99510 G0155
      G0176 G0177 G0396 G0397 G0409..G0411 G0443 G0469 G0470 G0512 H0001 H0002 H0004 H0005 H0007 H0015 H0016
      H0031 H0034..H0037 H0039 H0040 H2000 H2001 H2010..H2020 H2035 H2036 S0201 S9480 S9484 S9485 T1006 T1012
    revenue: 0513 0900..0907 0911..0917 0919 0944 0945
  died_disposition:
    source: NUBC patient discharge status
    disposition: 20 40..42
  transfer_disposition:
    source: NUBC patient discharge status, to another acute hospital
    disposition: 02 05 43 66 82 85 88 94
  medication_reconciliation:
    source: CPT, CPT II and SNOMED CT
    hcpcs: 1111F 99483 99495 99496
    snomed: 430193006 428701000124107
