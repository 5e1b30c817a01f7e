# IBX QIPS manual, Appendix C: Well-care visits, Childhood immunizations, Adolescent immunizations.
well_child_15_months:
  title: Well-child visits in the first 15 months
  function: well_child_visits
  rules:
    visits: 6
    from_age: {days: 32}
    by_age: {years: 1, days: 90}
    specialties: &primary_care
      [pediatrics, family_medicine, general_practice, internal_medicine, geriatrics, nurse_practitioner,
       physician_assistant]
    exclusions: &exclusions {hospice: true, death: true}

well_child_30_months:
  title: Well-child visits from 15 to 30 months
  function: well_child_visits
  rules:
    visits: 2
    from_age: {years: 1, days: 91}
    by_age: {years: 2, days: 180}
    specialties: *primary_care
    exclusions: *exclusions

well_care_visit:
  title: Child and adolescent well-care visits
  rules:
    ages: {min: 3, max: 21}
    specialties:
      - pediatrics
      - family_medicine
      - general_practice
      - internal_medicine
      - geriatrics
      - nurse_practitioner
      - physician_assistant
      - obstetrics_gynecology
    exclusions: *exclusions

childhood_immunizations:
  title: Childhood immunizations
  function: immunizations
  rules:
    by_age: {years: 2}
    exclusions: *exclusions
    series:
      # A dose "from birth to age 42 days" does not count.
      DTaP: {from_age: {days: 43}, schedules: [{vaccines: [dtap_vaccine], doses: 4}]}
      IPV: {from_age: {days: 43}, schedules: [{vaccines: [ipv_vaccine], doses: 3}]}
      HiB: {from_age: {days: 43}, schedules: [{vaccines: [hib_vaccine], doses: 3}]}
      PCV: {from_age: {days: 43}, schedules: [{vaccines: [pneumococcal_conjugate_vaccine], doses: 4}]}
      measles: {from_age: {years: 1}, schedules: [{vaccines: [measles_vaccine], doses: 1}], illness: [measles]}
      mumps: {from_age: {years: 1}, schedules: [{vaccines: [mumps_vaccine], doses: 1}], illness: [mumps]}
      rubella: {from_age: {years: 1}, schedules: [{vaccines: [rubella_vaccine], doses: 1}], illness: [rubella]}
      VZV: {from_age: {years: 1}, schedules: [{vaccines: [varicella_vaccine], doses: 1}], illness: [varicella_zoster]}
      influenza:
        schedules: [{vaccines: [influenza_vaccine], doses: 2, only_on_last_day: [live_influenza_vaccine]}]
      rotavirus:
        schedules:
          - {vaccines: [rotavirus_two_dose_vaccine], doses: 2}
          - {vaccines: [rotavirus_two_dose_vaccine, rotavirus_three_dose_vaccine], doses: 3}

adolescent_immunizations:
  title: Adolescent immunizations
  function: immunizations
  rules:
    by_age: {years: 13}
    exclusions: *exclusions
    series:
      meningococcal: {from_age: {years: 11}, schedules: [{vaccines: [meningococcal_vaccine], doses: 1}]}
      Tdap: {from_age: {years: 10}, schedules: [{vaccines: [tdap_vaccine], doses: 1}]}
      HPV:
        from_age: {years: 9}
        schedules:
          - {vaccines: [hpv_vaccine], doses: 2, days_apart: 146}
          - {vaccines: [hpv_vaccine], doses: 3}
