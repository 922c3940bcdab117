"""Loaded as the Python of a stand-in environment starts. It keeps a job to that environment's packages.

Snakemake's preamble appends its own site-packages to `sys.path`, where a job would find whatever its environment lacks.
Every script's first statement imports `job`. At that moment they are taken away, with what was loaded from them.
"""

import sys
from pathlib import Path

OWN = list(sys.path)


class Isolation:
    @classmethod
    def find_spec(cls, name, *_):
        if name != "job":
            return
        script = sys.modules["__main__"]
        lent = tuple(f"{folder}/" for folder in sys.path if folder not in OWN and Path(folder).name == "site-packages")
        sys.path[:] = [*OWN, str(Path(script.__file__).parent)]
        for loaded, module in list(sys.modules.items()):
            if (getattr(module, "__file__", None) or "").startswith(lent) and not loaded.startswith("snakemake"):
                del sys.modules[loaded]
        Path(script.snakemake.log[0]).with_suffix(".prefix").write_text(sys.prefix)


sys.meta_path.insert(0, Isolation)
