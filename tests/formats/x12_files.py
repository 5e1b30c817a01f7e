"""Made-up X12 files, written as segments between tildes."""

PROFESSIONAL, INSTITUTIONAL, ENROLLMENT = "005010X222A1", "005010X223A2", "005010X220A1"
BILLER = "1999000019"


def interchange(body, guide=PROFESSIONAL, day="20230612", number=1):
    kind, group, opening = ("837", "HC", f"BHT*0019*00*B1*{day}*0900*CH")
    if guide == ENROLLMENT:
        kind, group, opening = ("834", "BE", f"BGN*00*B1*{day}*0900****2")
    inner = [f"ST*{kind}*0001*{guide}", opening, *filter(None, body.split("~"))]
    segments = (
        f"ISA*00*{'':10}*00*{'':10}*ZZ*{'OAK':15}*ZZ*{'PLAN':15}*{day[2:]}*0900*^*00501*{number:09}*0*P*:",
        f"GS*{group}*OAK*PLAN*{day}*0900*{number}*X*{guide}",
        *inner,
        f"SE*{len(inner) + 1}*0001",
        f"GE*1*{number}",
        f"IEA*1*{number:09}",
    )
    return "~".join(segments) + "~"


def parties(member="A1", npi=BILLER):
    return (
        f"HL*1**20*1~NM1*85*2*OAK*****XX*{npi}~REF*EI*990000001~"
        f"HL*2*1*22*0~SBR*P*18*******16~NM1*IL*1*ROWAN*SAM****MI*{member}~DMG*D8*19500314*F~"
    )


def claim(number="K1", frequency=1, amends="", code="99213", day="20230610"):
    return (
        f"CLM*{number}*95***11:B:{frequency}*Y*A*Y*Y~{amends and f'REF*F8*{amends}~'}HI*ABK:E119~"
        f"LX*1~SV1*HC:{code}*95*UN*1***1~DTP*472*D8*{day}~"
    )


def dependent(first_name, born="20150101"):
    return f"HL*3*2*23*0~PAT*19~NM1*QC*1*ROWAN*{first_name}~DMG*D8*{born}*M~"


def enrollment(body, day="20230612"):
    return interchange(body, ENROLLMENT, day)


def subscriber(action="021", dates=""):
    return (
        f"INS*Y*18*{action}*20*A~REF*0F*A1~REF*1L*G1~{dates}NM1*IL*1*ROWAN*SAM****34*999887777~"
        "N4*DURHAM*NC*277010000~DMG*D8*19500314*F~"
    )
