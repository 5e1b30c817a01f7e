"""Independence Blue Cross's Quality Incentive Payment System for primary care practices."""
