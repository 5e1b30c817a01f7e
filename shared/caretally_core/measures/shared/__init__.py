"""The vocabulary that measures share: findings, visits, stays, cohorts, exclusions and days covered."""
