flu_shot:
  title: Flu vaccination
  rules:
    ages: {min: 65}
    vaccines: flu_bonus_vaccine
    enrollment: {required: true, gap_days: 45}
    exclusions: {hospice: true}
