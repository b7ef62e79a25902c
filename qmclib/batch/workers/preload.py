"""What a worker imports. The fork server does so once, and every worker starts with it."""

import sys
from importlib import import_module

if "jsonschema" not in sys.modules:
    # An optional grammar that notebooks never need would cost 1.5 s; on Windows, in every run.
    sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]
    import_module("jsonschema")
    del sys.modules["rfc3987_syntax"]

execute = import_module("qmclib.batch.workers.execute").execute
