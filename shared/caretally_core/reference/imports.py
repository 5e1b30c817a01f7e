"""What a ReferenceImport of value sets or drugs holds."""

from hashlib import blake2b
from typing import Annotated, Literal

from pydantic import Field, StringConstraints, ValidationError

from caretally_contracts import ReferenceImport, to_json
from caretally_contracts.base import Model
from caretally_core.errors import describe

MAX_CONTENT_BYTES = 15 * 10**6

DrugSystem = Literal["ndc", "rxnorm"]
SetName = Annotated[str, StringConstraints(pattern=r"^[a-z][a-z0-9_]{0,63}$")]
PlainCode = Annotated[str, StringConstraints(min_length=1, max_length=256)]


class ImportedSet(Model):
    title: str = Field(description="Its name where it came from.")
    oid: str = ""
    into: list[SetName] = Field(description="The value sets or drug classes that its codes go to, if any.")
    codes: dict[str, list[PlainCode]] = Field(description="By system. Each is one code, never a pattern.")


class ImportContent(Model):
    sets: list[ImportedSet] = []
    replace: bool = Field(False, description="Set aside the starter codes of every set that this one fills.")
    drugs: dict[DrugSystem, dict[str, list[PlainCode]]] = Field(
        {}, description="By system: each description of a drug, with the codes that it describes."
    )


def make_import(name: str, content: ImportContent, edition: str = "") -> ReferenceImport:
    """Its version is a digest of the content, after the publisher's own edition if there is one."""
    body = to_json(content)
    if len(body) > MAX_CONTENT_BYTES:
        raise ValueError(
            f"the import would hold over {MAX_CONTENT_BYTES // 10**6} MB of codes; split the file"
        )
    digest = blake2b(body, digest_size=6).hexdigest()
    return ReferenceImport(
        category="value_sets" if content.sets else "drugs",
        name=name,
        version=f"{edition}+{digest}" if edition else digest,
        content=content.model_dump(mode="json", exclude_defaults=True),
    )


def check_import(imported: ReferenceImport) -> None:
    """Raises ValueError if the content is not as its category requires."""
    if imported.category == "cut_points":
        from caretally_core.reference.cut_points import check_cut_points

        check_cut_points(imported)
    else:
        content_of(imported)


def content_of(imported: ReferenceImport) -> ImportContent:
    try:
        content = ImportContent.model_validate(imported.content)
    except ValidationError as error:
        raise ValueError(f"content: {describe(error)}") from None
    if not content.sets and not content.drugs:
        raise ValueError("content: has neither sets nor drugs")
    return content
