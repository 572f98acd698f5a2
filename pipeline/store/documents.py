"""The zarr.json files of a store."""

import json
from typing import Any

from pipeline.store.chunks import Document
from pipeline.store.folders import Folder

METADATA = "zarr.json"


def parse_document(data: bytes | None) -> Document | None:
    """None if the file is missing or damaged."""
    try:
        document = json.loads(data or b"")
    except (ValueError, RecursionError):
        return None
    return document if _is_node(document) else None


def read_root(folder: Folder) -> Document | None:
    return parse_document(folder.read(METADATA))


def read_document(folder: Folder, array: str) -> Document | None:
    return parse_document(folder.read(f"{array}/{METADATA}"))


def write_document(folder: Folder, key: str, document: Document) -> None:
    data = json.dumps(document, indent=2, sort_keys=True).encode()
    try:
        folder.write(key, data, sync=True)
    except FileNotFoundError:
        # Where there are no locks, another run that has just ended may tidy our draft away.
        folder.write(key, data, sync=True)


def own_documents(folder: Folder) -> dict[str, Document]:
    """Those of every array and group below the root that can be read."""
    names = sorted(name for name in folder.children() if name != METADATA)
    documents = {name: found for name in names if (found := read_document(folder, name))}
    groups = [name for name, found in documents.items() if found.get("node_type") == "group"]
    keys = (key for group in groups for key in folder.files(group))
    inner = (key.rpartition("/")[0] for key in keys if key.endswith(f"/{METADATA}"))
    return documents | {name: found for name in inner if (found := read_document(folder, name))}


def listed_documents(root: Document | None) -> dict[str, Document]:
    """The root's consolidated copies, which are what xarray goes by."""
    consolidated = (root or {}).get("consolidated_metadata")
    listed = consolidated.get("metadata") if isinstance(consolidated, dict) else None
    return {k: v for k, v in listed.items() if _is_node(v)} if isinstance(listed, dict) else {}


def attributes_in(document: Document | None) -> dict[str, Any]:
    return (document or {}).get("attributes", {})


def fingerprint_in(document: Document | None) -> str | None:
    return attributes_in(document).get("fingerprint")


def _is_node(document: object) -> bool:
    return isinstance(document, dict) and isinstance(document.get("attributes", {}), dict)
