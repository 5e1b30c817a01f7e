version: "1"
sets:
  flu_bonus_vaccine:
    source: A few CPT, HCPCS and CVX codes for influenza vaccine
    hcpcs: 90662 90686 90694 G0008
    cvx: 150 197 205
