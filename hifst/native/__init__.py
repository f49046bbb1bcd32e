"""The compiled kernels. `_core.pyi` says what each takes and gives; the headers say how."""

from hifst.native._core import *  # noqa: F403
