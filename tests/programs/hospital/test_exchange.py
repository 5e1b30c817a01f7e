from datetime import date

import pytest

from caretally.demo.hospital.messages import adt, lab_result
from caretally_core.programs.bcbsm_hospital_p4p.inputs import CodeMapping
from tests.programs.hospital.state import MAY, OID, State, audit_events


def second_quarter(state, kind="adt", **overrides):
    return state.rating(**overrides).scores["hie_quarters"]["Q2"][kind]


@pytest.mark.parametrize(
    ("build", "changes", "good", "bad", "points"),
    [
        (adt, {"PV1-19": ""}, 19, 1, 1.5),
        (adt, {"PV1-19": ""}, 18, 1, 1),
        (adt, {"PID-3": "MR1^^^X^MR"}, 3, 2, 1.5),
        (adt, {"PID-3": "MR1^^^X^MR"}, 4, 3, 1),
        (adt, {"PV1-19": "", "PID-7": ""}, 0, 1, 0.5),
        (adt, {"PV1-19": "", "PID-7": "", "IN1-3": ""}, 0, 1, 0),
        (lab_result, {"OBR-16": ""}, 3, 1, 1),
        (lab_result, {"OBR-16": ""}, 2, 1, 0.666667),
        (lab_result, {"OBX-6": "", "PID-22": ""}, 0, 1, 1),
    ],
)
def test_thresholds_and_partial_credit(build, changes, good, bad, points):
    state = State().hospital().send(build, good).send(build, bad, changes)
    assert second_quarter(state, "adt" if build is adt else "lab")["points"] == points


def test_discharge_fields_are_measured_on_discharges_alone():
    state = State().hospital().send(adt, 30, event="A04").send(adt, 1).send(adt, 1, {"PV1-37": ""})
    result = state.rating().measures["hie_adt_pv1_37"]
    assert (result.numerator, result.denominator) == (1, 2)


@pytest.mark.parametrize(
    ("on", "points"),
    [(date(2024, 3, 31), [1, 1.5]), (date(2024, 4, 1), [0, 1]), (date(2023, 4, 1), [0, 1.5])],
)
def test_a_message_lowers_its_own_quarter(on, points):
    quarters = State().hospital().send(adt, 1).send(adt, 1, {"PID-7": ""}, on).rating().scores["hie_quarters"]
    assert [quarters[name]["adt"]["points"] for name in ("Q1", "Q2")] == points


def test_a_local_code_conforms_once_this_hospital_has_mapped_it():
    state = State().hospital().send(adt, 1, {"PV1-10": "Ortho"})
    mapping = {"hl7_field": "PV1-10", "local_code": "ORTHO", "standard_code": "SUR"}
    assert second_quarter(state.row(CodeMapping, hospital_id="B", **mapping))["fields_short"] == ["PV1-10"]
    assert second_quarter(state.row(CodeMapping, **mapping))["fields_short"] == []


def test_a_message_without_its_facility_is_placed_by_its_application():
    assert second_quarter(State().hospital().send(adt, 1, {"MSH-4": ""}))["fields_short"] == ["MSH-4.1"]


def test_with_messages_alone_each_sender_is_scored():
    assert State().send(adt, 1, {"PID-7": ""}).rating(OID).scores["adt_points"] == 1


def test_an_unknown_sender_is_named():
    rating = State().hospital().send(adt, 2, {"MSH-3": "", "MSH-4": "BETA"}).rating("unattributed")
    assert rating.notes == ("2 ADT messages from senders that no hospital lists: BETA.",)


def test_a_repeat_counts_once_and_a_reused_control_id_twice():
    state = State().hospital()
    for patient in ("MR1", "MR1", "MR2"):
        state.events += audit_events(adt(OID, "SAME", MAY, patient=patient))
    assert second_quarter(state)["messages"] == 2


def test_the_lab_patient_id_is_waived_until_a_setting_says_otherwise():
    state = State().hospital().send(lab_result, 1, {"PID-3": ""})
    assert second_quarter(state, "lab")["fields_short"] == []
    scored = {"measures": {"lab": {"fields": {"PID-2": {"waived": False}}}}}
    assert second_quarter(state, "lab", exchange=scored)["fields_short"] == ["PID-2"]


def test_the_running_quarter_says_what_would_regain_or_lose_points():
    rating = State().hospital().send(adt, 18).send(adt, 2, {"PV1-19": ""}).rating(as_of="2024-06-01")
    level = rating.next_levels[1]  # The first is the attestation.
    assert (level.goal, level.worth) == ("ADT points for Q2", 5000)
    assert "PV1-19 Visit number on the next 20 messages" in level.note  # 38 of 40
    assert rating.margin.startswith("ADT: 2 more messages without")  # 20 of 21 still conforms
