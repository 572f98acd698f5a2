"""Tell someone's edit from damage. Damage cannot be read; an edit reads well, as something else."""

from collections.abc import Iterator, Mapping, Sequence

from pipeline import codes
from pipeline.files import unportable
from pipeline.store.chunks import Document, array_document, chunk_key, layout_of
from pipeline.store.coordinates import read_coordinate
from pipeline.store.documents import attributes_in, fingerprint_in, listed_documents, read_root
from pipeline.store.folders import Folder
from pipeline.store.manifest import Manifest, axis_record, digest_of, span_of
from pipeline.store.recognition import MALFORMED
from pipeline.store.survey import EDITED, Survey
from pipeline.studies.provenance import FAMILY_RECORD

MOST_LINES = 8
# xarray changes the values that it reads by these.
_DECODING = ("scale_factor", "add_offset", "missing_value", "_Unsigned")


def edits_of(folder: Folder, manifest: Manifest) -> list[str]:
    """Each way in which the coordinates and metadata differ from the provenance."""
    found = list(_edited_coordinates(folder, manifest))
    for documents in (manifest.arrays, listed_documents(read_root(folder))):
        for name, fingerprint in manifest.fingerprints.items():
            if name in documents:
                found += _edited_variable(name, documents[name], fingerprint, manifest)
    return list(dict.fromkeys(found))


def edited_values(surveys: Mapping[str, Survey]) -> list[str]:
    return [
        f"{name}: other values than its run wrote in {count:,} of {found.states.size:,} tiles, "
        f"from {chunk_key(name, next(found.indices(EDITED)))}"
        for name, found in surveys.items()
        if (count := found.tiles(EDITED))
    ]


def refusal(folder: Folder, edits: Sequence[str]) -> str:
    more = [f"and {len(edits) - MOST_LINES:,} more"] * (len(edits) > MOST_LINES)
    heading = f"{folder} was edited after its run, and is left as it is:"
    return "\n  ".join([heading, *edits[:MOST_LINES], *more]) + (
        "\nIt can be read, drawn and exported, but nothing vouches for its values. "
        "A new sweep needs another name or output folder."
    )


def _edited_coordinates(folder: Folder, manifest: Manifest) -> Iterator[str]:
    present, omitted = {*manifest.arrays, *folder.children()}, unportable(manifest.coordinates)
    # A copy of what we opened had every fixed value as a coordinate, even in format 1.
    had_all = any(FAMILY_RECORD in attributes_in(manifest.arrays.get(k)) for k in manifest.dtypes)
    for name, each in manifest.coordinates.items():
        if not each.required and name not in manifest.arrays and (name in omitted or not had_all):
            continue
        if name not in present:
            yield f"{name}: the coordinate was dropped"
            continue
        document = manifest.arrays.get(name) or each.document({})
        values = read_coordinate(folder, manifest, name)
        if (dimensions := layout_of(document)["dimensions"]) != list(each.dimensions):
            yield _line(f"{name} dimensions", each.dimensions, dimensions)
        elif values is None:
            if document.get("shape") != list(each.shape):
                yield _line(f"{name} shape", each.shape, document.get("shape"))
        elif digest_of(values) == each.sha256:
            yield from _edited_decoding(name, document)
        elif name in manifest.provenance["fixed"]:
            yield _line(name, manifest.provenance["fixed"][name], values.item())
        elif name in manifest.axes and values.size:
            was, now = span_of(manifest.axes[name]), span_of(axis_record(values))
            yield _line(name, was, now if now != was else "other values between those")
        else:
            yield f"{name}: other values than in its provenance"


def _edited_variable(
    name: str, document: Document, fingerprint: str, manifest: Manifest
) -> Iterator[str]:
    if fingerprint_in(document) != fingerprint:
        yield f"{name} was not made by this store's study"
        return
    ours = array_document(manifest.tiling, manifest.dtypes[name], [*manifest.sizes], {})
    expected, found = layout_of(ours), layout_of(document)
    # The first difference is the one to name: the later ones tend to follow from it.
    if key := next((key for key in expected if expected[key] != found[key]), None):
        yield _line(f"{name} {key}", expected[key], found[key])
    yield from _edited_decoding(name, document)
    try:
        flags = codes.flags_of(attributes_in(document))
    except MALFORMED:
        flags = None
    if flags not in ({}, codes.VERDICTS, codes.DIFFERENCES):
        yield f"{name}: its codes were given other meanings"


def _edited_decoding(name: str, document: Document) -> Iterator[str]:
    masks = ["_FillValue"] * (document.get("data_type") == "int8")
    for key in (*_DECODING, *masks):
        if key in attributes_in(document):
            yield f"{name}: the attribute {key} changes the values that xarray reads"


def _line(what: str, was: object, now: object) -> str:
    def shown(value: object) -> str:
        return f"({', '.join(map(str, value))})" if isinstance(value, list | tuple) else str(value)

    return f"{what}: {shown(was)} in its provenance, {shown(now)} found"
