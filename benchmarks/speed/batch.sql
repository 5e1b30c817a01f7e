-- Persistency, breast, colorectal and blood pressure for every practice, from the files alone.
-- Variables: folder, as_of. Code lists (see batch.py): value_set, hcc_of, hcc_below, chronic_hcc,
-- eligible_service, specialty, distance.
-- It covers what the made-up plan holds: one enrollment span a member, one-day professional claims,
-- ICD-10, and blood pressures as values.

CREATE OR REPLACE MACRO as_of() AS getvariable('as_of');
CREATE OR REPLACE MACRO this_month() AS date_trunc('month', as_of())::DATE;
CREATE OR REPLACE MACRO new_year(years_back) AS make_date(year(as_of()) - years_back, 1, 1);
CREATE OR REPLACE MACRO rows_of(name) AS TABLE
    FROM read_csv(getvariable('folder') || '/' || name || '.csv', header = true, all_varchar = true);

CREATE OR REPLACE TEMP TABLE pcp AS
SELECT npi, practice_id, zip_code
FROM rows_of('providers') JOIN specialty USING (specialty) JOIN rows_of('practices') USING (practice_id)
WHERE specialty.kind IN ('family_medicine', 'internal_medicine', 'obstetrics_gynecology', 'pediatrics',
                         'general_practice', 'geriatrics', 'nurse_practitioner', 'physician_assistant');

CREATE OR REPLACE TEMP TABLE member AS
WITH enrolled AS (
    SELECT person_id, gender, zip_code, year(as_of()) - year(birth_date::DATE) AS age,
           death_date::DATE AS died, enrollment_start_date::DATE AS joined, enrollment_end_date::DATE AS ended
    FROM rows_of('eligibility')
    WHERE payer_type = 'medicare' AND joined <= as_of() AND ended >= new_year(0)
), chosen AS (
    SELECT person_id, arg_max(practice_id, selected_on) AS practice_id
    FROM rows_of('pcp_selections') JOIN pcp USING (npi)
    WHERE selected_on::DATE < this_month()
    GROUP BY person_id
), nearest AS (
    SELECT home AS zip_code, arg_min(practice_id, (miles, npi)) AS practice_id
    FROM distance JOIN pcp ON office = pcp.zip_code
    WHERE miles <= 30
    GROUP BY home
)
SELECT person_id, gender, age,
       coalesce(CASE WHEN this_month() BETWEEN joined AND ended
                     THEN coalesce(chosen.practice_id,
                                   CASE WHEN joined + 30 < this_month() THEN nearest.practice_id END)
                END, 'unattributed') AS practice_id,
       coalesce(died <= as_of(), false) AS dead,
       -- One gap of up to 45 days is allowed.
       joined - new_year(0) <= 45 AND as_of() - ended <= 45
           AND NOT (joined > new_year(0) AND ended < as_of()) AS continuous
FROM enrolled LEFT JOIN chosen USING (person_id) LEFT JOIN nearest USING (zip_code);

-- The lines of each claim that stands: its latest filing, unless that is a void.
CREATE OR REPLACE TEMP TABLE line AS
SELECT claim_id, person_id, frequency_code, file_date::DATE AS filed, claim_line_number = '1' AS is_first,
       coalesce(original_claim_id, claim_id) AS original,
       claim_start_date::DATE AS day, coalesce(discharge_date, claim_end_date)::DATE AS through,
       rendering_npi AS npi, coalesce(bill_type_code[:2] IN ('11', '41'), false) AS is_stay,
       hcpcs_code, revenue_center_code, bill_type_code, place_of_service_code,
       diagnosis_code_1, diagnosis_code_2, diagnosis_code_3, diagnosis_code_4,
       diagnosis_code_5, diagnosis_code_6, diagnosis_code_7, diagnosis_code_8
FROM rows_of('medical_claim')
WHERE day <= as_of();

DELETE FROM line
USING (SELECT original, max(filed) AS filed FROM line WHERE frequency_code <> '1' GROUP BY original) AS amended
WHERE line.original = amended.original AND (line.filed < amended.filed OR line.frequency_code = '8');

CREATE OR REPLACE TEMP TABLE diagnosis AS
SELECT claim_id, person_id, day, through, npi, is_stay, code
FROM (FROM line WHERE is_first) UNPIVOT (code FOR place IN (COLUMNS('^diagnosis_code_')));

CREATE OR REPLACE TEMP TABLE coded AS
SELECT claim_id, person_id, day, through, npi, name
FROM diagnosis JOIN value_set ON system = 'icd10cm' AND value_set.code = diagnosis.code
UNION ALL
SELECT claim_id, person_id, day, through, npi, name
FROM line UNPIVOT (code FOR system IN (hcpcs_code AS hcpcs, revenue_center_code AS revenue,
                                       bill_type_code AS bill_type, place_of_service_code AS pos))
JOIN value_set USING (system, code);

CREATE OR REPLACE MACRO since(set_name, name, day, first_day) AS
    coalesce(bool_or(name = set_name AND day >= first_day), false);
CREATE OR REPLACE MACRO ever(set_name, name) AS coalesce(bool_or(name = set_name), false);

CREATE OR REPLACE TEMP TABLE history AS
SELECT person_id, practice_id, gender, age,
       since('frailty', name, through, new_year(0)) AS frail,
       dead OR NOT continuous
           OR since('hospice', name, through, new_year(0))
           OR since('palliative_care', name, through, new_year(0))
           OR age >= 66 AND since('long_term_care', name, through, new_year(0))
           OR age >= 66 AND frail AND since('advanced_illness', name, through, new_year(1)) AS excluded,
       ever('bilateral_mastectomy', name)
           OR ever('left_mastectomy', name) AND ever('right_mastectomy', name) AS mastectomy,
       since('mammography', name, day, make_date(year(as_of()) - 2, 10, 1)) AS mammogram,
       ever('colorectal_cancer', name) OR ever('total_colectomy', name) AS colorectal_history,
       since('colonoscopy', name, day, new_year(9)) OR since('flexible_sigmoidoscopy', name, day, new_year(4))
           OR since('ct_colonography', name, day, new_year(4)) OR since('stool_dna', name, day, new_year(2))
           OR since('fobt', name, day, new_year(0)) AS colorectal_test,
       ever('esrd', name) OR ever('dialysis', name) OR ever('kidney_transplant', name)
           OR since('pregnancy', name, through, new_year(0))
           OR since('nonacute_inpatient_stay', name, day, new_year(0))
           OR age >= 81 AND frail AS pressure_exclusion
FROM member LEFT JOIN coded USING (person_id)
GROUP BY person_id, practice_id, gender, age, dead, continuous;

WITH visit AS (
    SELECT claim_id, person_id, day, npi FROM coded WHERE name IN ('outpatient_visit', 'telehealth_visit')
), hypertensive AS (
    SELECT person_id FROM coded SEMI JOIN visit USING (claim_id)
    WHERE name = 'hypertension' AND day >= new_year(1)
    GROUP BY person_id HAVING min(day) < max(day)
), in_hospital AS (
    SELECT person_id, day, through FROM coded
    WHERE name IN ('inpatient_stay', 'observation_stay', 'ed_visit') AND through >= new_year(0)
), reading AS (
    SELECT person_id, observation_date::DATE AS day, name, result::DOUBLE AS value
    FROM rows_of('observation') JOIN value_set ON system = 'loinc' AND code = normalized_code
    WHERE day BETWEEN new_year(0) AND as_of()
), daily_pressure AS (
    SELECT person_id, day,
           coalesce(min(value) FILTER (name = 'systolic_pressure') < 140
                    AND min(value) FILTER (name = 'diastolic_pressure') < 90, false) AS controlled
    FROM reading ANTI JOIN in_hospital
        ON reading.person_id = in_hospital.person_id AND reading.day BETWEEN in_hospital.day AND through
    GROUP BY person_id, day
), latest_pressure AS (
    SELECT person_id, arg_max(controlled, day) AS controlled FROM daily_pressure GROUP BY person_id

), face_to_face AS (
    SELECT claim_id, person_id, day, npi FROM line SEMI JOIN eligible_service ON code = hcpcs_code
    WHERE NOT is_stay
), seen_both_years AS (
    SELECT person_id, practice_id
    FROM (FROM visit UNION ALL FROM face_to_face) JOIN pcp USING (npi) JOIN member USING (person_id, practice_id)
    WHERE day >= new_year(1)
    GROUP BY ALL HAVING min(day) < new_year(0) AND max(day) >= new_year(0)
), last_year AS (
    SELECT DISTINCT person_id, practice_id, hcc
    FROM diagnosis JOIN hcc_of USING (code) JOIN chronic_hcc USING (hcc)
    JOIN pcp USING (npi) JOIN seen_both_years USING (person_id, practice_id)
    WHERE year(day) = year(as_of()) - 1 AND NOT is_stay
), outranked AS (
    SELECT person_id, lesser AS hcc FROM last_year JOIN hcc_below USING (hcc)
), this_year AS (
    SELECT DISTINCT person_id, hcc FROM diagnosis JOIN hcc_of USING (code)
    WHERE through BETWEEN new_year(0) AND as_of()
        AND (is_stay OR claim_id IN (SELECT claim_id FROM face_to_face WHERE day >= new_year(0)))
), recaptured AS (
    SELECT person_id, hcc FROM this_year
    UNION SELECT person_id, lesser FROM this_year JOIN hcc_below USING (hcc)
    -- A category with an acute element is also recaptured by a less severe one.
    UNION SELECT person_id, hcc_below.hcc FROM this_year JOIN hcc_below ON lesser = this_year.hcc
          WHERE hcc_below.hcc IN (17, 86, 87)

), outcome AS (
    SELECT practice_id, 'breast_screening' AS measure, mammogram AS met FROM history
    WHERE gender = 'female' AND age BETWEEN 52 AND 74 AND NOT (excluded OR mastectomy)
    UNION ALL
    SELECT practice_id, 'colorectal_screening', colorectal_test FROM history
    WHERE age BETWEEN 50 AND 75 AND NOT (excluded OR colorectal_history)
    UNION ALL
    SELECT practice_id, 'blood_pressure_control', coalesce(controlled, false)
    FROM history SEMI JOIN hypertensive USING (person_id) LEFT JOIN latest_pressure USING (person_id)
    WHERE age BETWEEN 18 AND 85 AND NOT (excluded OR pressure_exclusion)
    UNION ALL
    SELECT practice_id, 'persistency', recaptured.hcc IS NOT NULL
    FROM last_year ANTI JOIN outranked USING (person_id, hcc) LEFT JOIN recaptured USING (person_id, hcc)
)
SELECT practice_id, measure, count(*) FILTER (met) AS numerator, count(*) AS denominator
FROM outcome GROUP BY ALL;
