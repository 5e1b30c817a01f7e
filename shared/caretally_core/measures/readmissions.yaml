readmissions:
  title: Plan all-cause readmissions
  # CMS Star Ratings Technical Notes, Part C: "Plan All-Cause Readmissions".
  rules:
    ages: {min: 18}
    last_discharge_day: {month: 12, day: 1}
    window_days: 30
    observation_stays: true
    planned_stays: true
    # "unknown" is a member whose enrollment names no line of business.
    outlier_stays: {medicare_advantage: 4, unknown: 4}
    lines_of_business: null
    # Enrollment is judged over the days that follow the event, where a gap would hide the answer.
    enrollment: {required: true, gap_days: 0}
    exclusions: {hospice: true}
