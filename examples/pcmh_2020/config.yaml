# The made-up panels have 40 and 20 members, so the manual's size limits are scaled down to match.
carefirst-pcmh:
  award:
    minimum_member_months: 200
    size_factors:
      - {average_members: 15, factor: "6.75"}
      - {average_members: 25, factor: "7.59"}
      - {average_members: 40, factor: "9.00"}
