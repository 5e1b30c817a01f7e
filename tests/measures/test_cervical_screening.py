import pytest

from tests.support.members import Member


@pytest.mark.parametrize(
    ("age", "code", "on", "expected"),
    [
        (23, "88175", "2023-01-01", None),
        (24, "88175", "2021-01-01", "met"),
        (24, "88175", "2020-12-31", "missed"),
        (64, "88175", "2023-12-31", "met"),
        (64, "88175", "2024-01-01", "missed"),
        (65, "88175", "2023-01-01", None),
        (29, "87624", "2023-01-01", "missed"),
        (30, "87624", "2019-01-01", "met"),
        (30, "87624", "2018-12-31", "missed"),
        (50, "58150", "2014-01-01", "excluded"),
        (50, "58180", "2014-01-01", "missed"),
    ],
)
def test_tests_ages_and_hysterectomy(age, code, on, expected):
    assert Member(age).claim(on, code).status("cervical_screening") == expected


def test_a_lab_result_counts_and_men_are_not_measured():
    assert Member(40).result("2022-05-05", "10524-7").status("cervical_screening") == "met"
    assert Member(40, "male").status("cervical_screening") is None
