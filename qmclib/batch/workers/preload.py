"""What the fork server imports once, so that every worker starts with it."""

import sys
from importlib import import_module

if "jsonschema" not in sys.modules:
    # jsonschema would spend over a second on an optional grammar that notebooks never need.
    sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]
    import_module("jsonschema")
    del sys.modules["rfc3987_syntax"]

import_module("qmclib.batch.workers.execute")
