"""Modules that an earlier release's manual named, and that have since moved. Their old names go
on working: importing one gives the module at its new place."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "hifst.decode.alignment": "hifst.decode.align.alignment",
    "hifst.decode.chiang": "hifst.decode.search.cube",
    "hifst.decode.openfst": "hifst.decode.search.openfst",
    "hifst.decode.peers": "hifst.model.peers",
    "hifst.decode.span_model": "hifst.features.span_model",
    "hifst.decode.transducer": "hifst.decode.align.transducer",
    "hifst.lattice.second_pass": "hifst.lattice.later_passes",
    "hifst.text.files": "hifst.io.files",
}


class OldNames(MetaPathFinder, Loader):
    def find_spec(self, fullname: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(fullname, self) if fullname in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
