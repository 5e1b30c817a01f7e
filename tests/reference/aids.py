"""Small reference files, and what reading them gives. The NDCs of labeler 99999 are made up."""

import json

from caretally.ingest.formats.base import Reject
from caretally.ingest.reading import read_paths
from caretally_contracts import Event
from caretally_core.reference.loading import load_reference

FDA_HEADER = (
    "PRODUCTID PRODUCTNDC PRODUCTTYPENAME PROPRIETARYNAME PROPRIETARYNAMESUFFIX NONPROPRIETARYNAME "
    "DOSAGEFORMNAME ROUTENAME LABELERNAME SUBSTANCENAME ACTIVE_NUMERATOR_STRENGTH ACTIVE_INGRED_UNIT"
)


def fda_row(ndc, substances, strengths, units="mg/1", brand="", generic="", form="TABLET", route="ORAL"):
    cells = [f"{ndc}_x", ndc, "HUMAN PRESCRIPTION DRUG", brand, "", generic, form, route, 'Société "X"']
    return "\t".join([*cells, substances, strengths, units])


def fda_file(*rows) -> bytes:
    return "\r\n".join([FDA_HEADER.replace(" ", "\t"), *rows, ""]).encode("cp1252")


def written(folder, name, content):
    if isinstance(content, dict | list):
        content = json.dumps(content)
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(path):
    """The imports and the rejects."""
    items = list(read_paths([path]))
    return [i.data for i in items if isinstance(i, Event)], [i for i in items if isinstance(i, Reject)]


def reference_from(path):
    imports, rejects = read(path)
    assert imports and not rejects
    return load_reference(imports)


def parts(drug):
    """Each ingredient's strength as text, or None."""
    return {part.name: part.strength_mg and str(part.strength_mg) for part in drug.ingredients}
